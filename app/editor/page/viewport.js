// Zoom and pan. Until the user does either, all of the diagram is kept in the room that the panels leave.

import { byId } from "./dom.js";
import { emit, store } from "./store.js";

const [LEAST, MOST, MOST_FITTED] = [0.1, 4, 1.4];
const MARGIN = 44;
const LETTER = 6.5; // about the width of one in a signal's name

export const view = { x: 0, y: 0, scale: 1, fitted: true };

/** Where a pointer event is in the diagram. */
export function pointOf({ clientX, clientY }) {
  const frame = byId("canvas").getBoundingClientRect();
  return [(clientX - frame.left - view.x) / view.scale, (clientY - frame.top - view.y) / view.scale];
}

export function middle() {
  const frame = byId("canvas").getBoundingClientRect();
  return { clientX: frame.left + frame.width / 2, clientY: frame.top + frame.height / 2 };
}

export function pan(dx, dy) {
  place(view.x + dx, view.y + dy, view.scale, false);
}

export function zoom(factor, about = middle()) {
  const [x, y] = pointOf(about);
  const scale = Math.min(Math.max(view.scale * factor, LEAST), MOST);
  place(view.x + x * (view.scale - scale), view.y + y * (view.scale - scale), scale, false);
}

function extent() {
  const { blocks, wires } = store.state.scene;
  const points = [...wires.flatMap((wire) => wire.points), ...blocks.flatMap(corners)];
  const [xs, ys] = [0, 1].map((axis) => (points.length ? points.map((point) => point[axis]) : [0]));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

export function keepInView() {
  if (!view.fitted) return;
  const [frame, [left, top, right, bottom]] = [byId("canvas").getBoundingClientRect(), extent()];
  const [near, far] = [
    pointOf({ clientX: frame.left, clientY: frame.top }),
    pointOf({ clientX: frame.right, clientY: frame.bottom }),
  ];
  if (left < near[0] || top < near[1] || right > far[0] || bottom > far[1]) fit();
}

export function fit() {
  const [left, top, right, bottom] = extent();
  const frame = byId("canvas").getBoundingClientRect();
  const room = [frame.width - 2 * MARGIN, frame.height - 2 * MARGIN];
  const scale = Math.max(Math.min(room[0] / (right - left), room[1] / (bottom - top), MOST_FITTED), LEAST);
  place((frame.width - scale * (left + right)) / 2, (frame.height - scale * (top + bottom)) / 2, scale, true);
}

/** Pans just far enough to show a block. */
export function reveal(block) {
  const frame = byId("canvas").getBoundingClientRect();
  const [dx, dy] = [
    [view.x + block.x * view.scale, block.width * view.scale, frame.width],
    [view.y + block.y * view.scale, block.height * view.scale, frame.height],
  ].map(([start, size, room]) => Math.max(-start, 0) + Math.min(room - start - size, 0));
  if (dx || dy) pan(dx + Math.sign(dx) * MARGIN, dy + Math.sign(dy) * MARGIN);
}

function corners(block) {
  const label =
    LETTER * Math.max(0, ...block.outputs.flatMap((port) => port.label.map((line) => line.length)));
  return [
    [block.x - (block.flipped ? label : 0), block.y - 20],
    [block.x + block.width + (block.flipped ? 0 : label), block.y + block.height + 16],
  ];
}

function place(x, y, scale, fitted) {
  const zoomed = scale !== view.scale;
  Object.assign(view, { x, y, scale, fitted });
  const transform = `translate(${x} ${y}) scale(${scale})`;
  byId("world").setAttribute("transform", transform);
  byId("grid").setAttribute("patternTransform", transform);
  byId("paper").classList.toggle("far", scale < 0.5);
  if (zoomed) emit("zoom");
}

new ResizeObserver(() => view.fitted && store.state && fit()).observe(byId("stage"));
