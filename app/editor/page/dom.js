// Making elements, and updating a part of the page in place. Text is never parsed as markup.

const SVG = new Set(["svg", "g", "path", "rect", "circle", "text", "title", "line"]);
const LIVE = ["value", "checked"]; // what the user can change, so that an attribute would go stale
const ICONS = {
  add: "M12 5v14M5 12h14",
  save: "M5 4h11l3 3v13H5zM8 4v5h7V4M8 20v-6h8v6",
  undo: "M9 5 4 10l5 5M4 10h10a5 5 0 0 1 0 10h-3",
  redo: "m15 5 5 5-5 5M20 10H10a5 5 0 0 0 0 10h3",
  tidy: "M3 5h6v5H3zM15 5h6v5h-6zM15 14h6v5h-6zM9 7.5h6M12 7.5v9h3",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  minus: "M5 12h14",
  settings: "M4 7h9M17 7h3M4 17h3M11 17h9M15 4.5v5M9 14.5v5",
  help: "M12 21a9 9 0 1 0 0-18 9 9 0 0 0 0 18M9.5 9.5a2.5 2.5 0 1 1 3.5 2.3c-.7.4-1 .9-1 1.7M12 17v.01",
  run: "M7 5v14l12-7z",
  stop: "M6 6h12v12H6z",
  close: "M6 6l12 12M18 6 6 18",
  plots: "M4 4v16h16M7 15l4-5 3 3 5-6",
  file: "M6 3h8l4 4v14H6zM14 3v4h4",
};

/** An element. An attribute that is false, null or undefined is left out, and so is such a child. */
export function h(tag, attributes = {}, ...children) {
  const node = SVG.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  node.append(...nodesOf(children));
  node.given = {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on") || LIVE.includes(name)) node[name] = node.given[name] = value;
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  return node;
}

/** Makes the children of `parent` equal to `children`. A field that has the focus keeps it, and its text. */
export function show(parent, ...children) {
  const keyOf = (node, place) => `${node.nodeName} ${node.dataset?.key ?? place}`;
  const old = new Map([...parent.childNodes].map((node, place) => [keyOf(node, place), node]));
  const wanted = nodesOf(children).map((node, place) => {
    const kept = old.get(keyOf(node, place));
    old.delete(keyOf(node, place));
    return kept && kept !== node ? update(kept, node) : node;
  });
  for (const node of old.values()) node.remove();
  let next = parent.firstChild;
  for (const node of wanted) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** Gives the field that has the focus the text that `show` has held back. */
export function refill() {
  const node = document.activeElement;
  if (node.closest("#form, #toolbar") && node.given?.value != null) node.value = node.given.value;
}

export function icon(name) {
  return h(
    "svg",
    { class: `icon icon-${name}`, viewBox: "0 0 24 24", "aria-hidden": "true" },
    h("path", { d: ICONS[name] }),
  );
}

export function iconButton(name, label, onclick, more = {}) {
  return h(
    "button",
    { class: "quiet square", type: "button", title: label, "aria-label": label, onclick, ...more },
    icon(name),
  );
}

/** The names whose value is true, as a class attribute. */
export function classes(flags) {
  return Object.keys(flags)
    .filter((name) => flags[name])
    .join(" ");
}

export const byId = (id) => document.getElementById(id);

function nodesOf(children) {
  return children
    .flat(Infinity)
    .filter((child) => child !== false && child != null && child !== "")
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

function update(node, wanted) {
  if (node.nodeType === Node.TEXT_NODE) {
    if (node.data !== wanted.data) node.data = wanted.data;
    return node;
  }
  for (const name of node.getAttributeNames()) if (!wanted.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of wanted.attributes)
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  show(node, ...wanted.childNodes);
  const isTyping = node === document.activeElement && node.matches("textarea, input:not([type])");
  for (const name of Object.keys(node.given))
    if (!(name in wanted.given) && name.startsWith("on")) node[name] = null;
  for (const [name, value] of Object.entries(wanted.given))
    if (!(isTyping && name === "value")) node[name] = value;
  node.given = wanted.given;
  return node;
}
