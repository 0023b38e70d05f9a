// The pointer on the canvas: selecting, dragging blocks, drawing wires, panning and zooming.

import { pathThrough, portAt, wirePaths } from "./canvas.js";
import { byId, h, show } from "./dom.js";
import { blockById, emit, select, send, store, wireKey } from "./store.js";
import { pan, pointOf, zoom } from "./viewport.js";

export const PITCH = 12;
const SLOP = 4; // pixels that a click may move

const canvas = byId("canvas");
export const pointer = { over: null, dragging: false, space: false, panned: false };

export const blockUnder = (target) => blockById(Number(target?.closest(".block")?.dataset.key));

/** The wire that passes a box, given by its middle and half its size. Of several, it is the nearest. */
export function wireNear([x, y], [width, height] = [PITCH, PITCH]) {
  let [best, least] = [null, Infinity];
  for (const wire of store.state.scene.wires) {
    wire.points.slice(1).forEach((end, i) => {
      const gap = (axis, at) => Math.max(Math.min(wire.points[i][axis], end[axis]) - at, at - Math.max(wire.points[i][axis], end[axis]), 0);
      const [dx, dy] = [gap(0, x), gap(1, y)];
      if (dx <= width && dy <= height && dx + dy < least) [best, least] = [wire, dx + dy];
    });
  }
  return best;
}

/** Shows which wire a block would go into. */
export function aimAt(wire) {
  for (const node of canvas.querySelectorAll(".wire")) node.classList.toggle("aimed", node.dataset.key === (wire && wireKey(wire)));
}

/** Follows the pointer until it is released. `move` and `end` get its event, `click` comes if it stayed put. */
export function follow(down, { move, end, click }) {
  const listening = new AbortController();
  const listen = (name, listener) => addEventListener(name, listener, { signal: listening.signal, capture: true });
  const finish = (event, completed) => {
    const dragged = pointer.dragging;
    listening.abort();
    pointer.dragging = false;
    show(byId("sketch"));
    canvas.classList.remove("wiring", "panning");
    if (!completed) emit("change");
    else if (dragged) end?.(event);
    else click?.(event);
  };
  listen("pointermove", (event) => {
    pointer.dragging ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > SLOP;
    if (pointer.dragging) move(event);
  });
  listen("pointerup", (event) => finish(event, true));
  listen("pointercancel", (event) => finish(event, false));
  listen("keydown", (event) => {
    if (event.key !== "Escape") return;
    event.stopPropagation();
    finish(event, false);
  });
}

function dragBlocks(down, grabbed) {
  const adds = down.shiftKey || down.ctrlKey || down.metaKey;
  const wasSelected = store.blocks.has(grabbed.id);
  if (!wasSelected) select([...(adds ? store.blocks : []), grabbed.id]);
  const { blocks, wires } = store.state.scene;
  const nodeOf = (key) => canvas.querySelector(`[data-key="${key}"]`);
  const moved = blocks.filter((block) => store.blocks.has(block.id)).map((block) => [block, nodeOf(block.id)]);
  const pulled = wires.filter((wire) => store.blocks.has(wire.from[0]) || store.blocks.has(wire.to[0]));
  const pulledNodes = pulled.map((wire) => nodeOf(wireKey(wire)));
  const dots = pulled.flatMap((wire) => [...canvas.querySelectorAll(`.dot[data-from="${wire.from[0]}"]`)]);
  const isLoose = moved.length === 1 && !pulled.length && grabbed.inputs.length > 0;
  const start = pointOf(down);
  let [dx, dy, into] = [0, 0, null];
  follow(down, {
    move(event) {
      const [x, y] = pointOf(event);
      dx = snapped(grabbed.x + x - start[0]) - grabbed.x;
      dy = snapped(grabbed.y + grabbed.hook + y - start[1]) - grabbed.y - grabbed.hook;
      for (const [block, node] of moved) node.setAttribute("transform", `translate(${block.x + dx} ${block.y + dy})`);
      for (const dot of dots) dot.setAttribute("visibility", "hidden");
      pulled.forEach((wire, i) => {
        const paths = wirePaths(stretched(wire, dx, dy));
        paths.forEach((d, part) => pulledNodes[i].children[part].setAttribute("d", d));
      });
      if (!isLoose) return;
      const half = [grabbed.width / 2, grabbed.height / 2];
      aimAt((into = wireNear([grabbed.x + dx + half[0], grabbed.y + dy + half[1]], half)));
    },
    end() {
      send("move", { blocks: [...store.blocks], dx, dy, wire: into && [into.from, into.to] });
    },
    click() {
      if (wasSelected) select(adds ? [...store.blocks].filter((id) => id !== grabbed.id) : [grabbed.id]);
      if (!adds && store.form != null) emit("open", grabbed.id);
    },
  });
}

/** A wire whose blocks are being dragged. The server routes it properly when they are dropped. */
function stretched(wire, dx, dy) {
  const [from, to] = [wire.from, wire.to].map(([id]) => store.blocks.has(id));
  const last = wire.points.length - 1;
  if (last === 1 && from !== to) {
    const [a, b] = wire.points.map(([x, y], i) => ((i ? to : from) ? [x + dx, y + dy] : [x, y]));
    return elbow(a, b);
  }
  return wire.points.map(([x, y], i) => {
    if (from && to) return [x + dx, y + dy];
    const away = from ? i : last - i; // from the end that moves
    return [x + dx * (away === 0 || (away <= 2 && last > 3)), y + dy * (away <= 1)];
  });
}

function elbow(a, b) {
  const half = (a[0] + b[0]) / 2;
  return [a, [half, a[1]], [half, b[1]], b];
}

/** Draws a wire from `fixed`, a block and port on `side`. `instead` is the wire that was picked up. */
function dragWire(down, fixed, side, { start, instead, click } = {}) {
  const other = side === "outputs" ? "inputs" : "outputs";
  const origin = start ?? portAt(blockById(fixed[0]), side, fixed[1]);
  let found = null;
  follow(down, {
    click,
    move(event) {
      const point = pointOf(event);
      found = portNear(point, other, blockUnder(event.target instanceof Element ? event.target : null), fixed[0]);
      const end = found ? portAt(blockById(found[0]), other, found[1]) : point;
      canvas.classList.add("wiring");
      show(
        byId("sketch"),
        h("path", { class: "draft", d: pathThrough(elbow(origin, end)) }),
        found && h("circle", { class: "target", cx: end[0], cy: end[1], r: 6 }),
      );
    },
    end(event) {
      const tapped = !found && side === "inputs" && wireNear(pointOf(event));
      const end = tapped ? tapped.from : found;
      if (end) send("connect", { wire: side === "outputs" ? [fixed, end] : [end, fixed], instead });
      else if (instead) send("delete", { wires: [instead] });
      else if (side === "outputs") emit("find", { at: pointOf(event), source: fixed });
    },
  });
}

/** The port within reach, or else the nearest one of the block under the pointer, and there a free one first. */
function portNear(point, side, under, own) {
  let [best, least] = [null, Infinity];
  for (const block of store.state.scene.blocks) {
    block[side].forEach((port, number) => {
      const [x, y] = portAt(block, side, number);
      const distance = Math.hypot(x - point[0], y - point[1]);
      const isUnder = block === under && block.id !== own;
      const rank = distance < 1.5 * PITCH ? distance : isUnder ? distance + 1000 * (side === "inputs" && port.wired) : Infinity;
      if (rank < least) [best, least] = [[block.id, number], rank];
    });
  }
  return best;
}

function dragBox(down) {
  const start = pointOf(down);
  const kept = down.shiftKey || down.ctrlKey || down.metaKey ? [...store.blocks] : [];
  let inside = [];
  follow(down, {
    move(event) {
      const end = pointOf(event);
      const [x, y] = [0, 1].map((axis) => Math.min(start[axis], end[axis]));
      const [width, height] = [0, 1].map((axis) => Math.abs(start[axis] - end[axis]));
      show(byId("sketch"), h("rect", { class: "lasso", x, y, width, height }));
      inside = store.state.scene.blocks.filter((b) => b.x < x + width && b.x + b.width > x && b.y < y + height && b.y + b.height > y);
    },
    end: () => select([...kept, ...inside.map((block) => block.id)]),
    click: () => select(kept),
  });
}

function dragPaper(down) {
  let last = down;
  follow(down, {
    move(event) {
      canvas.classList.add("panning");
      pointer.panned = true;
      pan(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    },
  });
}

const snapped = (length) => Math.round(length / PITCH) * PITCH;

canvas.addEventListener("pointerdown", (down) => {
  canvas.focus();
  if (down.button || pointer.space) return dragPaper(down);
  const { wires } = store.state.scene;
  const block = blockUnder(down.target);
  const { side, port } = down.target.closest(".port")?.dataset ?? {};
  const wire = wires.find((one) => wireKey(one) === down.target.closest(".wire")?.dataset.key);
  if (side) {
    const end = [block.id, Number(port)];
    const held = side === "inputs" && wires.find((one) => String(one.to) === String(end));
    if (held) dragWire(down, held.from, "outputs", { instead: [held.from, held.to], click: () => select([], [wireKey(held)]) });
    else dragWire(down, end, side);
  } else if (block) dragBlocks(down, block);
  else if (wire) {
    const click = () => (down.shiftKey ? select(store.blocks, [...store.wires, wireKey(wire)]) : select([], [wireKey(wire)]));
    dragWire(down, wire.from, "outputs", { start: pointOf(down), click });
  } else dragBox(down);
});
canvas.addEventListener("dblclick", (event) => {
  const block = blockUnder(event.target);
  if (block) emit("open", block.id);
  else emit("find", { at: pointOf(event) });
});
canvas.addEventListener("pointermove", (event) => (pointer.over = event));
canvas.addEventListener("pointerleave", () => (pointer.over = null));
canvas.addEventListener("contextmenu", (event) => event.preventDefault());
canvas.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    const pixels = event.deltaMode ? 30 : 1;
    if (event.shiftKey || (event.deltaX && !event.ctrlKey)) pan(-event.deltaX * pixels, -event.deltaY * pixels);
    else zoom(Math.exp(Math.max(Math.min(-event.deltaY * pixels * (event.ctrlKey ? 0.01 : 0.002), 0.25), -0.25)), event);
  },
  { passive: false },
);
