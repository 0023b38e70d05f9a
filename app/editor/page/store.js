// What the page knows, and the line to the server. Commands go one at a time, in the order they were given.

export const store = {
  state: null, // the diagram, as the server last described it
  palette: [],
  uploads: null,
  form: null, // the id of the block whose form is open
  search: "", // narrows the variables in that form
  blocks: new Set(), // selected, by id
  wires: new Set(), // selected, by wireKey
  offline: false,
};

const listeners = {};
const queue = [];
let isOverruled = false; // whether the text in the field that has the focus may no longer be what counts
let typingTurn = Math.random(); // so that no other tab's typing counts as this one's

export function on(event, listener) {
  (listeners[event] ??= []).push(listener);
}

export function emit(event, detail) {
  for (const listener of listeners[event] ?? []) listener(detail);
}

export const wireKey = (wire) => JSON.stringify([wire.from, wire.to]);
export const blockById = (id) => store.state.scene.blocks.find((block) => block.id === id);
export const isBusy = () => queue.length > 0;

export function select(blocks = [], wires = []) {
  store.blocks = new Set(blocks);
  store.wires = new Set(wires);
  emit("change");
}

/** Resolves to the server's answer. A command that fails has changed nothing, and the user is told why. */
export function send(command, args = {}) {
  return new Promise((resolve) => {
    const last = queue.length > 1 && queue.at(-1);
    if (last && args.typing && last.arguments.typing === args.typing) {
      last.arguments = args; // the newer text of the same field
      return resolve({});
    }
    if (queue.push({ command, arguments: args, resolve }) === 1) work();
  });
}

/** Sends a field's text. All that is typed into `field` until the focus leaves it is one step of undo. */
export function type(field, command, args) {
  return send(command, { ...args, typing: `${typingTurn} ${field}` });
}

export async function ask(question, args) {
  return (await send(question, args)).answer;
}

/** A request that does not wait its turn. Null if the server is gone. */
export async function post(body) {
  let answer = null;
  try {
    const response = await fetch("command", { method: "POST", body: JSON.stringify(body) });
    answer = response.ok
      ? await response.json()
      : response.status === 403
        ? null
        : { error: await response.text() };
  } catch {
    // `offline` says so
  }
  if (store.offline !== !answer) {
    store.offline = !answer;
    if (store.state) emit("change");
  }
  return answer;
}

async function work() {
  document.body.classList.add("busy");
  const { resolve, ...request } = queue[0];
  const view = { form: store.form, search: store.search };
  const answer = (await post({ ...request, view })) ?? {
    error: "The editor has stopped, so that was not done.",
  };
  queue.shift();
  isOverruled ||= overrules(request, answer);
  if (answer.scene) store.state = answer;
  if (answer.select) [store.blocks, store.wires] = [new Set(answer.select), new Set()];
  if (queue.length) work();
  else document.body.classList.remove("busy");
  if (answer.error && !answer.changed_on_disk) emit("notice", { text: answer.error, bad: true });
  // Only when all is answered, or else a form would show an older text for a moment.
  if (!queue.length && store.state) {
    emit("change");
    if (isOverruled) emit("overruled");
    isOverruled = false;
  }
  emit("answer", answer);
  resolve(answer);
}

/** Whether typed text was refused, or the diagram has been changed by its file or by another tab. */
function overrules({ command, arguments: args }, answer) {
  if (answer.error) return Boolean(args.typing);
  return command === "revert" || answer.revision > store.state?.revision + (command === "look" ? 0 : 1);
}

addEventListener("focusout", () => typingTurn++);
addEventListener("pagehide", () => {
  for (const { command, arguments: args } of queue.splice(1)) {
    navigator.sendBeacon("command", JSON.stringify({ command, arguments: args }));
  }
});
