// Decides what the mouse does on the canvas. Selecting, panning and zooming are here too.

import { byId, h, show } from "./dom.js";
import { dragBlocks } from "./moving.js";
import { blockUnder, follow, pointer } from "./pointer.js";
import { emit, select, store, wireKey } from "./store.js";
import { pan, pointOf, zoom } from "./viewport.js";
import { dragWire } from "./wiring.js";

const canvas = byId("canvas");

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
      inside = store.state.scene.blocks.filter(
        (b) => b.x < x + width && b.x + b.width > x && b.y < y + height && b.y + b.height > y,
      );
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

canvas.addEventListener("pointerdown", (down) => {
  canvas.focus();
  getSelection().removeAllRanges(); // or else Ctrl+C would copy that text, and not the blocks
  if (down.button || pointer.space) return dragPaper(down);
  const { wires } = store.state.scene;
  const block = blockUnder(down.target);
  const { side, port } = down.target.closest(".port")?.dataset ?? {};
  const wire = wires.find((one) => wireKey(one) === down.target.closest(".wire")?.dataset.key);
  if (side) {
    const end = [block.id, Number(port)];
    const held = side === "inputs" && wires.find((one) => String(one.to) === String(end));
    if (held)
      dragWire(down, held.from, "outputs", {
        instead: [held.from, held.to],
        click: () => select([], [wireKey(held)]),
      });
    else dragWire(down, end, side);
  } else if (block) dragBlocks(down, block);
  else if (wire) {
    const click = () =>
      down.shiftKey ? select(store.blocks, [...store.wires, wireKey(wire)]) : select([], [wireKey(wire)]);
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
    if (event.shiftKey || (event.deltaX && !event.ctrlKey))
      pan(-event.deltaX * pixels, -event.deltaY * pixels);
    else
      zoom(
        Math.exp(Math.max(Math.min(-event.deltaY * pixels * (event.ctrlKey ? 0.01 : 0.002), 0.25), -0.25)),
        event,
      );
  },
  { passive: false },
);
