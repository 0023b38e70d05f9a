// Finding a block by typing, and putting it on the canvas.

import { byId, classes, h, iconButton, show } from "./dom.js";
import { aimAt, follow, pointer, wireNear } from "./pointer.js";
import { on, send, store, wireKey } from "./store.js";
import { middle, pointOf } from "./viewport.js";

const panel = byId("palette");
let [query, chosen, aim] = ["", 0, {}];

/** The block will go to `at` or to the pointer, and be fed by `source` or go into a wire there. */
function open({ at, source } = {}) {
  const selected =
    store.wires.size === 1 && store.state.scene.wires.find((one) => store.wires.has(wireKey(one)));
  at ??= pointer.over && pointOf(pointer.over);
  const pointed = at && wireNear(at, [8, 8]);
  const wire = !source && (pointed || selected);
  aim = { at: wire && !pointed ? middleOf(wire) : at, wire, source };
  [query, chosen, panel.hidden] = ["", 0, false];
  draw();
  panel.querySelector("input").value = "";
  panel.querySelector("input").focus();
}

function close() {
  panel.hidden = true;
  byId("canvas").focus();
}

function middleOf({ points }) {
  const segments = points.slice(1).map((end, i) => [points[i], end]);
  const [a, b] = segments.toSorted((p, q) => Math.abs(q[1][0] - q[0][0]) - Math.abs(p[1][0] - p[0][0]))[0];
  return [(a[0] + b[0]) / 2, a[1]];
}

/** The middle of the view, or the first place below it that no block or wire takes. */
function freePlace() {
  let [x, y] = pointOf(middle());
  const isTaken = (block) =>
    Math.abs(block.x + block.width / 2 - x) < block.width / 2 + 90 &&
    Math.abs(block.y + block.height / 2 - y) < block.height / 2 + 48;
  while (store.state.scene.blocks.some(isTaken) || wireNear([x, y], [90, 48])) y += 24;
  return [x, y];
}

function add(kind, { at, wire, source }) {
  const [x, y] = at ?? freePlace();
  close();
  send("add", { kind, x, y, source, wire: wire ? [wire.from, wire.to] : null });
}

function matches() {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const rank = ({ kind, also, about }) => {
    const [name, text] = [kind.toLowerCase(), words.join(" ")];
    const isAlias = also
      .toLowerCase()
      .split(", ")
      .some((alias) => alias.startsWith(text));
    const isAbout = words.every((word) => ` ${name} ${also} ${about}`.toLowerCase().includes(` ${word}`));
    return [name === text, name.startsWith(text), isAlias, name.includes(text), isAbout].indexOf(true);
  };
  return words.length
    ? store.palette.filter((entry) => rank(entry) >= 0).sort((a, b) => rank(a) - rank(b))
    : store.palette;
}

function dragOut(down, kind) {
  down.preventDefault();
  const isOverCanvas = (event) =>
    byId("canvas").contains(document.elementFromPoint(event.clientX, event.clientY));
  follow(down, {
    click: () => add(kind, aim),
    move(event) {
      const [x, y] = pointOf(event);
      aimAt(wireNear([x, y]));
      show(
        byId("sketch"),
        h("rect", { class: "lasso", x: x - 48, y: y - 18, width: 96, height: 36, rx: 6 }),
        h("text", { class: "signal", x, y: y + 4 }, kind),
      );
    },
    end(event) {
      aimAt(null);
      if (isOverCanvas(event)) add(kind, { at: pointOf(event), wire: wireNear(pointOf(event)) });
    },
  });
}

function onkeydown(event) {
  const found = matches();
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    chosen = (chosen + step + found.length) % found.length;
    draw();
    panel.querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
  } else if (event.key === "Enter" && found[chosen]) add(found[chosen].kind, aim);
  else if (event.key === "Escape") close();
  else return;
  event.preventDefault();
  event.stopPropagation();
}

function draw() {
  const found = matches();
  const oninput = (event) => {
    [query, chosen] = [event.target.value, 0];
    draw();
    panel.querySelector(".list").scrollTop = 0;
  };
  show(
    panel,
    h(
      "div",
      { class: "head" },
      h("input", { placeholder: "Find a block", "aria-label": "Find a block", oninput, onkeydown }),
      iconButton("close", "Close", close),
    ),
    h(
      "div",
      { class: "list", role: "listbox" },
      found.map((entry, i) => [
        !query.trim() &&
          entry.group !== found[i - 1]?.group &&
          h("h3", { "data-key": entry.group }, entry.group),
        h(
          "div",
          {
            class: classes({ entry: true, chosen: i === chosen }),
            role: "option",
            "data-key": entry.kind,
            title: entry.about,
            onpointerdown: (down) => dragOut(down, entry.kind),
          },
          h("b", {}, entry.kind),
          h("span", {}, entry.about),
        ),
      ]),
      !found.length && h("p", { class: "help" }, "No block matches."),
    ),
    h(
      "p",
      { class: "foot" },
      aim.wire ? "Enter puts it into the wire." : "Click one, or drag it onto the canvas or a wire.",
    ),
  );
}

on("find", open);
byId("canvas").addEventListener("pointerdown", () => (panel.hidden = true));
