// Drawing a wire.

import { elbow, pathThrough, portAt } from "./canvas.js";
import { byId, h, show } from "./dom.js";
import { PITCH, blockUnder, follow, wireNear } from "./pointer.js";
import { blockById, emit, send, store } from "./store.js";
import { pointOf } from "./viewport.js";

/** Draws a wire from `fixed`, a block and port on `side`. `instead` is the wire that was picked up. */
export function dragWire(down, fixed, side, { start, instead, click } = {}) {
  const other = side === "outputs" ? "inputs" : "outputs";
  const origin = start ?? portAt(blockById(fixed[0]), side, fixed[1]);
  let found = null;
  follow(down, {
    click,
    move(event) {
      const point = pointOf(event);
      found = portNear(
        point,
        other,
        blockUnder(event.target instanceof Element ? event.target : null),
        fixed[0],
      );
      const end = found ? portAt(blockById(found[0]), other, found[1]) : point;
      byId("canvas").classList.add("wiring");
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
      const rank =
        distance < 1.5 * PITCH
          ? distance
          : isUnder
            ? distance + 1000 * (side === "inputs" && port.wired)
            : Infinity;
      if (rank < least) [best, least] = [[block.id, number], rank];
    });
  }
  return best;
}
