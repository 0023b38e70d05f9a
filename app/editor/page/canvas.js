// Draws the scene that the server describes.

import { byId, classes, h, show } from "./dom.js";
import { store, wireKey } from "./store.js";

const LINE = 15;

const drawn = new Map(); // by key: what each block and wire on the canvas was drawn from

export function drawCanvas() {
  const { scene, problems } = store.state;
  const [wires, dots, blocks] = byId("drawing").children;
  const dot = ({ from, at }) =>
    h("circle", { class: "dot", "data-from": from[0], cx: at[0], cy: at[1], r: 3.2 });
  const faultsOf = (shape) =>
    problems.filter((problem) => problem.block === shape.id).map((problem) => problem.text);
  byId("lifted").replaceChildren();
  drawChanged(
    wires,
    wire,
    scene.wires.map((shape) => [wireKey(shape), shape, store.wires.has(wireKey(shape))]),
  );
  show(dots, scene.dots.map(dot));
  drawChanged(
    blocks,
    block,
    scene.blocks.map((shape) => [String(shape.id), shape, store.blocks.has(shape.id), faultsOf(shape)]),
  );
}

/** Call it before changing a block's or a wire's element, so that the next drawing puts that right. */
export function borrow(key) {
  drawn.delete(String(key));
  return byId("drawing").querySelector(`[data-key="${key}"]`);
}

/** Each item is a key, and then the arguments of `make`. */
function drawChanged(layer, make, items) {
  const nodes = new Map([...layer.children].map((node) => [node.dataset.key, node]));
  const nodeOf = ([key, ...from]) => {
    const [before, now] = [drawn.get(key), JSON.stringify(from)];
    drawn.set(key, now);
    return (before === now && nodes.get(key)) || make(...from);
  };
  show(layer, items.map(nodeOf));
}

export function portAt(shape, side, port) {
  return [
    shape.x + ((side === "outputs") !== shape.flipped ? shape.width : 0),
    shape.y + shape[side][port].y,
  ];
}

export const pathThrough = (points) => `M${points.join("L")}`;

export function elbow(a, b) {
  const half = (a[0] + b[0]) / 2;
  return [a, [half, a[1]], [half, b[1]], b];
}

/** The line of a wire, which stops short of its end, and the arrow that ends it. */
export function wirePaths(points) {
  const [x, y] = points.at(-1);
  const back = points.at(-2)[0] > x ? 1 : -1;
  return [pathThrough([...points.slice(0, -1), [x + 7 * back, y]]), `M${x},${y}l${9 * back},-4.2v8.4z`];
}

function wire(shape, selected) {
  const key = wireKey(shape);
  const [line, arrow] = wirePaths(shape.points);
  return h(
    "g",
    { class: classes({ wire: true, selected, wide: shape.size > 1 }), "data-key": key },
    h("path", { class: "line", d: line }),
    h("path", { class: "arrow", d: arrow }),
    h("path", { class: "grip", d: line }),
    shape.size != null && h("title", {}, shape.size === 1 ? "1 value" : `${shape.size} values`),
  );
}

function block(shape, selected, faults) {
  const { width, height, flipped } = shape;
  const across = (x) => (flipped ? width - x : x);
  const [near, far] = flipped ? ["end", "start"] : ["start", "end"];
  const faulty = faults.length > 0;
  const isCard = shape.shape === "card";
  const top = (height - LINE * (isCard * shape.name.length + shape.caption.length - 1)) / 2;
  return h(
    "g",
    {
      class: classes({ block: true, selected, faulty }),
      "data-key": shape.id,
      "data-name": shape.title,
      transform: `translate(${shape.x} ${shape.y})`,
    },
    h("rect", { class: "halo", x: -5, y: -5, width: width + 10, height: height + 10, rx: 10 }),
    shape.shape === "triangle"
      ? h("path", {
          class: "body",
          fill: shape.fill,
          d: `M${across(0)},0L${across(width)},${height / 2}L${across(0)},${height}z`,
        })
      : h("rect", { class: "body", fill: shape.fill, width, height, rx: isCard ? 6 : 2 }),
    h(
      "g",
      {},
      isCard
        ? lines(shape.name, across(shape.text_x), top - 1, "name")
        : lines(shape.name, width / 2, height + 11, "caption"),
      lines(
        shape.caption,
        across(shape.text_x),
        top + isCard * (LINE * shape.name.length + 1),
        isCard ? "caption" : "value",
      ),
      shape.inputs.map((port) => lines([port.label], across(6), port.y, `caption ${near}`)),
      shape.outputs.map((port) => {
        const first = port.y - LINE * port.label.length + 5;
        return lines(port.label, across(width + 8), first, `signal ${near} ${port.wired ? "" : "unused"}`);
      }),
    ),
    h(
      "g",
      {},
      shape.inputs.map((port, number) => socket("inputs", number, port, across(0), far)),
    ),
    h(
      "g",
      {},
      shape.outputs.map((port, number) => socket("outputs", number, port, across(width), near)),
    ),
    faulty &&
      h(
        "g",
        { class: "badge", transform: `translate(${width / 2} -9)` },
        h("circle", { r: 8 }),
        h("text", { y: 4 }, "!"),
      ),
    faulty && h("title", {}, faults.join("\n")),
  );
}

function socket(side, number, port, x, outwards) {
  return h(
    "g",
    {
      class: classes({ port: true, [side]: true, open: !port.wired }),
      "data-side": side,
      "data-port": number,
    },
    h("circle", { class: "reach", cx: x + (outwards === "start" ? 4 : -4), cy: port.y, r: 10 }),
    h("circle", { class: "pin", cx: x, cy: port.y, r: 3.6 }),
  );
}

function lines(texts, x, y, style) {
  return texts
    .filter(Boolean)
    .map((text, row) => h("text", { class: style, x, y: y + row * LINE + 4 }, text));
}
