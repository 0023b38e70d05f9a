// One plot over time. A curve has the least and the greatest value of each short stretch, so no spike is lost.

import { h, show } from "./dom.js";

const [LEFT, RIGHT, TOP, BOTTOM, HEAD] = [50, 12, 6, 20, 22];
const COLORS = 6;
const TIME_UNITS = [
  ["d", 86400],
  ["h", 3600],
  ["min", 60],
  ["s", 1],
];

export const figure = (value, digits = 5) => String(Number(value.toPrecision(digits)) || 0).replace("-", "−");

/** A curve is { name, times, low, high }, and its `style` may be "before" or "baseline". `lines` are levels. */
export function plot({ key, title, unit, curves, lines = [], until }, width, height) {
  const [right, bottom] = [width - RIGHT, height - HEAD - BOTTOM];
  const times = curves.flatMap((curve) =>
    curve.low.length ? [curve.times[0], curve.times[curve.low.length - 1]] : [],
  );
  const [first, last] = span([...times, ...(until ? [0, until] : [])], 0);
  const values = curves.flatMap((curve) => [...curve.low, ...curve.high]).filter((value) => value != null);
  const [least, most] = span(values, 0);
  const near = lines.filter(
    (level) => level > least - 3 * (most - least) && level < most + 3 * (most - least),
  );
  const [low, high] = span(values.length ? [least, most, ...near] : lines, 0.06);
  const x = (time) => LEFT + ((time - first) / (last - first)) * (right - LEFT);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - TOP);
  const [timeUnit, seconds] =
    TIME_UNITS.find(([, length]) => last - first >= 3 * length) ?? TIME_UNITS.at(-1);
  const own = curves.filter((curve) => !curve.style);
  const level = (style, value) =>
    h("line", { class: style, x1: LEFT, x2: right, y1: y(value), y2: y(value) });
  const readout = (time = Infinity) =>
    own.map((curve, i) => {
      const at = curve.low.findLastIndex((value, point) => value != null && curve.times[point] <= time);
      const text = at < 0 ? "" : figure(curve.low[at] / 2 + curve.high[at] / 2, 4);
      return h("span", { class: `color${i % COLORS}` }, own.length > 1 ? `${curve.name} ${text}` : text);
    });
  const point = (event) => {
    const time = first + ((event.offsetX - LEFT) / (right - LEFT)) * (last - first);
    show(
      event.currentTarget.parentNode.querySelector(".readout"),
      readout(event.type === "pointermove" ? time : Infinity),
    );
  };
  return h(
    "figure",
    { "data-key": key },
    h(
      "figcaption",
      {},
      h("b", { title }, title),
      unit && h("span", { class: "unit" }, unit),
      h("span", { class: "readout", "data-key": "readout" }, readout()),
    ),
    h(
      "svg",
      {
        width,
        height: height - HEAD,
        role: "img",
        "aria-label": `Plot of ${title}`,
        onpointermove: point,
        onpointerleave: point,
      },
      h(
        "g",
        {},
        marks(low, high, (bottom - TOP) / 34).map((value) => [
          level("rule", value),
          h("text", { class: "end", x: LEFT - 6, y: y(value) + 3.5 }, label(value)),
        ]),
      ),
      h(
        "g",
        {},
        marks(first / seconds, last / seconds, (right - LEFT) / 64).map((time, i, all) =>
          h(
            "text",
            { x: x(time * seconds), y: bottom + 15 },
            label(time) + (i === all.length - 1 ? ` ${timeUnit}` : ""),
          ),
        ),
      ),
      h("line", { class: "axis", x1: LEFT, x2: right, y1: bottom, y2: bottom }),
      h(
        "g",
        {},
        lines.filter((value) => value >= low && value <= high).map((value) => level("bound", value)),
      ),
      h(
        "g",
        {},
        curves.map((curve) =>
          h("path", {
            class: `curve ${curve.style ?? `color${own.indexOf(curve) % COLORS}`}`,
            d: path(curve, x, y),
          }),
        ),
      ),
    ),
  );
}

function path({ times, low, high }, x, y) {
  let [d, pen] = ["", "M"];
  low.forEach((value, i) => {
    if (value == null) return (pen = "M");
    const [across, ends] = [
      x(times[i]).toFixed(1),
      high[i] < high[i - 1] ? [high[i], value] : [value, high[i]],
    ];
    d += `${pen}${across},${y(ends[0]).toFixed(1)}V${y(ends[1]).toFixed(1)}`;
    pen = "L";
  });
  return d;
}

/** From the least to the greatest, with a share of that added at each end. It is never empty. */
function span(values, margin) {
  if (!values.length) return [0, 1];
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const more = most - least > 1e-9 * Math.abs(most) ? margin * (most - least) : 0.05 * Math.abs(most) || 1;
  return [least - more, most + more];
}

/** Round numbers between two, about `count` of them. */
function marks(low, high, count) {
  const rough = (high - low) / Math.max(count, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= 0.8 * rough) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.min(Math.floor(high / step) - first + 1, 40) || 0 },
    (_, i) => (first + i) * step,
  );
}

function label(value) {
  const size = Math.abs(value);
  return size >= 1e6 || (size && size < 1e-3)
    ? Number(value.toPrecision(4)).toExponential().replace("+", "")
    : figure(value, 7);
}
