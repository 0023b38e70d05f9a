// Dragging the selected blocks.

import { borrow, elbow, wirePaths } from "./canvas.js";
import { byId, h } from "./dom.js";
import { PITCH, aimAt, follow, wireNear } from "./pointer.js";
import { emit, select, send, store, wireKey } from "./store.js";
import { pointOf, view } from "./viewport.js";

const snapped = (length) => Math.round(length / PITCH) * PITCH;

export function dragBlocks(down, grabbed) {
  const adds = down.shiftKey || down.ctrlKey || down.metaKey;
  const wasSelected = store.blocks.has(grabbed.id);
  if (!wasSelected) select([...(adds ? store.blocks : []), grabbed.id]);
  const pulled = store.state.scene.wires.filter(
    (wire) => store.blocks.has(wire.from[0]) || store.blocks.has(wire.to[0]),
  );
  const isLoose = store.blocks.size === 1 && !pulled.length && grabbed.inputs.length > 0;
  const start = pointOf(down);
  let [dx, dy, into, carry] = [0, 0, null, null];
  follow(down, {
    move(event) {
      const [x, y] = pointOf(event);
      dx = snapped(grabbed.x + x - start[0]) - grabbed.x;
      dy = snapped(grabbed.y + grabbed.hook + y - start[1]) - grabbed.y - grabbed.hook;
      (carry ??= lift(pulled))(dx, dy);
      if (!isLoose) return;
      const half = [grabbed.width / 2, grabbed.height / 2];
      aimAt((into = wireNear([grabbed.x + dx + half[0], grabbed.y + dy + half[1]], half)));
    },
    end() {
      aimAt(null);
      send("move", { blocks: [...store.blocks], dx, dy, wire: into && [into.from, into.to] });
    },
    click() {
      if (wasSelected) select(adds ? [...store.blocks].filter((id) => id !== grabbed.id) : [grabbed.id]);
      if (!adds && store.form != null) emit("open", grabbed.id);
    },
  });
}

/** Copies the selection to a layer that the browser can slide without drawing it again. Returns what slides it. */
function lift(pulled) {
  const isCarried = (wire) => store.blocks.has(wire.from[0]) && store.blocks.has(wire.to[0]);
  const carried = [...pulled.filter(isCarried).map(wireKey), ...store.blocks].map(borrow).filter(Boolean);
  const stretching = pulled.filter((wire) => !isCarried(wire)).map((wire) => [wire, borrow(wireKey(wire))]);
  const dots = [...byId("drawing").querySelectorAll(".dot")].filter((dot) =>
    pulled.some((wire) => String(wire.from[0]) === dot.dataset.from),
  );
  byId("lifted").replaceChildren(
    h(
      "g",
      { transform: byId("world").getAttribute("transform") },
      carried.map((node) => node.cloneNode(true)),
    ),
  );
  for (const node of [...carried, ...dots]) node.setAttribute("visibility", "hidden");
  return (dx, dy) => {
    byId("lifted").style.translate = `${dx * view.scale}px ${dy * view.scale}px`;
    for (const [wire, node] of stretching)
      wirePaths(stretched(wire, dx, dy)).forEach((d, part) => node.children[part].setAttribute("d", d));
  };
}

/** A wire whose blocks are being dragged. The server routes it properly when they are dropped. */
function stretched(wire, dx, dy) {
  const [from, to] = [wire.from, wire.to].map(([id]) => store.blocks.has(id));
  const last = wire.points.length - 1;
  if (last === 1) {
    const [a, b] = wire.points.map(([x, y], i) => ((i ? to : from) ? [x + dx, y + dy] : [x, y]));
    return elbow(a, b);
  }
  return wire.points.map(([x, y], i) => {
    const away = from ? i : last - i; // from the end that moves
    return [x + dx * (away === 0 || (away <= 2 && last > 3)), y + dy * (away <= 1)];
  });
}
