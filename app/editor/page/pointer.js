// What the pointer is over, and following it through a drag.

import { byId, show } from "./dom.js";
import { blockById, emit, store, wireKey } from "./store.js";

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
      const gap = (axis, at) =>
        Math.max(
          Math.min(wire.points[i][axis], end[axis]) - at,
          at - Math.max(wire.points[i][axis], end[axis]),
          0,
        );
      const [dx, dy] = [gap(0, x), gap(1, y)];
      if (dx <= width && dy <= height && dx + dy < least) [best, least] = [wire, dx + dy];
    });
  }
  return best;
}

/** Shows which wire a block would go into. */
export function aimAt(wire) {
  for (const node of canvas.querySelectorAll(".wire"))
    node.classList.toggle("aimed", node.dataset.key === (wire && wireKey(wire)));
}

/** Follows the pointer until it is released. `move` and `end` get its event, `click` comes if it stayed put. */
export function follow(down, { move, end, click }) {
  const listening = new AbortController();
  const listen = (name, listener) =>
    addEventListener(name, listener, { signal: listening.signal, capture: true });
  const finish = (event, completed) => {
    const dragged = pointer.dragging;
    listening.abort();
    pointer.dragging = false;
    show(byId("sketch"));
    canvas.classList.remove("wiring", "panning");
    if (!completed) {
      aimAt(null);
      emit("change");
    } else if (dragged) end?.(event);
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
