// The keyboard, and the help that lists it.

import { showDialog } from "./dialogs.js";
import { byId, h } from "./dom.js";
import { save, saveAs } from "./files.js";
import { closeForm } from "./form.js";
import { PITCH, pointer } from "./pointer.js";
import { isRunning } from "./results.js";
import { ask, blockById, emit, select, send, store } from "./store.js";
import { fit, pointOf, zoom } from "./viewport.js";

let clipboard = null; // a promise of the copied blocks, and where they were

const selected = () => [...store.blocks].filter(blockById);
const remove = () =>
  send("delete", { blocks: selected(), wires: [...store.wires].map((key) => JSON.parse(key)) });
const nudge = (dx, dy) => () =>
  selected().length && send("move", { blocks: selected(), dx: dx * PITCH, dy: dy * PITCH });
export const runOrStop = () => send(isRunning() ? "stop" : "run");

function copied() {
  const blocks = selected().map(blockById);
  if (!blocks.length) return null;
  const [x, y] = [Math.min(...blocks.map((b) => b.x)), Math.max(...blocks.map((b) => b.y + b.height))];
  return { piece: ask("copy", { blocks: selected() }), at: [x, y] };
}

async function paste(source, where) {
  if (!source) return;
  source.at = [source.at[0] + 2 * PITCH, source.at[1] + 5 * PITCH];
  const [x, y] = where ? pointOf(where) : source.at;
  send("paste", { piece: await source.piece, x, y });
}

// Each row: the keys, what they do, and its name in the help. Those in ANYWHERE also work inside a field.
const ANYWHERE = [
  [["Ctrl+Enter"], runOrStop, "Run or stop"],
  [["Ctrl+S"], () => save(), "Save"],
  [["Ctrl+Shift+S"], saveAs, "Save as"],
  [["Escape"], () => (store.form == null ? select() : closeForm()), "Close the form"],
];
const ON_CANVAS = [
  [["Ctrl+Z"], () => send("undo"), "Undo"],
  [["Ctrl+Y", "Ctrl+Shift+Z"], () => send("redo"), "Redo"],
  [["Ctrl+A"], () => select(store.state.scene.blocks.map((block) => block.id)), "Select all"],
  [["Ctrl+C"], () => (clipboard = copied() ?? clipboard), "Copy"],
  [["Ctrl+X"], () => ((clipboard = copied() ?? clipboard), remove()), "Cut"],
  [["Ctrl+V"], () => paste(clipboard, pointer.over), "Paste at the pointer"],
  [["Ctrl+D"], () => paste(copied()), "Duplicate"],
  [["Delete", "Backspace"], remove, "Delete"],
  [["Ctrl+I"], () => send("flip", { blocks: selected() }), "Flip"],
  [["Ctrl+Shift+A"], () => send("tidy"), "Tidy"],
  [["Enter"], () => selected().length && emit("open", selected()[0]), "Open the form"],
  [["+", "=", "Ctrl++", "Ctrl+="], () => zoom(1.25), "Zoom in"],
  [["-", "Ctrl+-"], () => zoom(0.8), "Zoom out"],
  [["?", "F1"], help],
  [["Ctrl+0"], fit],
  [["ArrowLeft"], nudge(-1, 0)],
  [["ArrowRight"], nudge(1, 0)],
  [["ArrowUp"], nudge(0, -1)],
  [["ArrowDown"], nudge(0, 1)],
];
const OTHERS = [
  ["Any letter", "Find a block"],
  ["Double-click", "Open a block's form"],
  ["Drag from a port", "Draw a wire"],
  ["Drag from a wire", "Branch it"],
  ["Drag on the paper", "Select several"],
  ["Right-drag", "Pan"],
  ["Wheel", "Zoom"],
  ["Space", "Fit"],
  ["Arrows", "Move the selection"],
  ["Ctrl+Space", "List the variables"],
];

export function help() {
  const rows = [
    ...OTHERS,
    ...[...ANYWHERE, ...ON_CANVAS].filter((row) => row[2]).map(([keys, , name]) => [keys[0], name]),
  ];
  showDialog(
    "Mouse and keys",
    h(
      "div",
      { class: "keys" },
      rows.map(([key, name]) => h("div", {}, name, h("kbd", {}, key))),
    ),
    { Close: null },
  );
}

addEventListener("keydown", (event) => {
  if (byId("dialog").open || !store.state || pointer.dragging) return;
  const control = (event.ctrlKey || event.metaKey) && !event.altKey;
  const isLetter = /^\p{L}$/u.test(event.key);
  const name = `${control ? "Ctrl+" : ""}${event.shiftKey && isLetter ? "Shift+" : ""}${isLetter ? event.key.toUpperCase() : event.key}`;
  if (name === "Ctrl+C" && String(getSelection())) return; // text, such as an error, is copied as usual
  const inField = event.target.matches("input:not([type]), textarea, select");
  const pressesControl = event.target.matches("button, a, summary, input") && [" ", "Enter"].includes(name);
  const row = [...ANYWHERE, ...(inField || pressesControl ? [] : ON_CANVAS)].find(([keys]) =>
    keys.includes(name),
  );
  if (row) {
    event.preventDefault();
    row[1]();
  } else if (inField || pressesControl || control || event.altKey) return;
  else if (isLetter)
    emit("find"); // its field takes the focus, and with that this letter
  else if (name === " " && !event.repeat) Object.assign(pointer, { space: true, panned: false });
});
addEventListener("keyup", (event) => {
  if (event.key !== " " || !pointer.space) return;
  pointer.space = false;
  if (!pointer.panned) fit();
});
