// A run below the canvas: its progress and plots, and then its verdict. The run before stays in the plots.

import { byId, h, iconButton, show } from "./dom.js";
import { plot } from "./plots.js";
import { emit, isBusy, on, post, send, store } from "./store.js";

const [WHILE_RUNNING, WHILE_IDLE] = [250, 1500]; // ms between looks at the server
const [LOWEST, GAP] = [130, 10];
const PHASES = { starting: "Starting…", running: "Running…", finishing: "Comparing with the baseline…" };

const panel = byId("results");
export const runs = { last: null, before: null };
let timer;

export const isRunning = () => Boolean(runs.last) && runs.last.phase !== "over";

export function showResults(visible) {
  panel.hidden = !visible;
  draw();
  emit("run");
}

/** Takes in what the server says of a run. Of one that is known, it sends only the new points. */
function learn(run) {
  const known = runs.last?.number === run.number ? runs.last : null;
  if (run.number < runs.last?.number || known?.phase === "over") return;
  if (!known && pointsOf(runs.last)) runs.before = runs.last;
  for (const [name, curve] of Object.entries(run.curves)) {
    const old = known && Object.hasOwn(known.curves, name) ? known.curves[name] : { low: [], high: [] };
    for (const end of ["low", "high"]) curve[end] = old[end].slice(0, run.from).concat(curve[end]);
  }
  runs.last = run;
  showResults(!known || !panel.hidden || run.phase === "over");
  if (run.phase === "over" && known) send("look"); // for a fault to show on its block
}

const pointsOf = (run) => Object.values(run?.curves ?? {})[0]?.low.length ?? 0;

async function look() {
  const answer = await post({
    command: "progress",
    arguments: { run: runs.last?.number ?? 0, known: pointsOf(runs.last), stride: runs.last?.stride ?? 0 },
  });
  if (answer?.run) learn(answer.run);
  if (answer?.revision > store.state.revision && !isBusy()) send("look"); // another tab has made a change
  lookSoon();
}

function lookSoon() {
  clearTimeout(timer);
  timer = setTimeout(look, isRunning() ? WHILE_RUNNING : WHILE_IDLE);
}

function draw() {
  if (panel.hidden) return;
  const frame = (plots) => [
    summary(runs.last),
    h("div", { class: "plots" }, plots),
    h("div", { class: "sash", onpointerdown: resize }),
  ];
  if (!panel.firstChild) show(panel, frame([]));
  const { last, before } = runs;
  const shown = last.plots.length || last.phase === "over" ? last : (before ?? last);
  const room = panel.querySelector(".plots");
  const [across, down] = [room.clientWidth - 2 * GAP, room.clientHeight - 2 * GAP];
  // The number of rows that leaves the most room for plots that are wider than tall.
  const roomIn = (rows) =>
    Math.min(across / Math.ceil(shown.plots.length / rows) / 1.4, Math.max(down / rows, LOWEST));
  const rows = shown.plots.reduce((best, _, i) => (roomIn(i + 1) > roomIn(best) ? i + 1 : best), 1);
  const columns = Math.ceil(shown.plots.length / rows);
  const inFirstRow = shown.plots.length % columns || columns; // the cost gets any room that is left over
  const width = (place) => Math.floor((across + GAP) / (place < inFirstRow ? inFirstRow : columns)) - GAP;
  const height = Math.max(Math.floor((down + GAP) / rows) - GAP, LOWEST);
  // While it runs, the time axis leaves room ahead, and grows in steps.
  const ahead = Math.min(last.ticks, 4 ** Math.ceil(Math.log2(Math.max(last.rows, 4000)) / 2));
  const until = (isRunning() ? ahead : last.rows) * last.dt;
  show(
    panel,
    frame(
      shown.plots.map((one, place) => plot({ ...one, curves: curvesOf(one), until }, width(place), height)),
    ),
  );
}

function curvesOf({ key, curves }) {
  const { last, before } = runs;
  const timed = (run, curve, more) => ({
    ...curve,
    times: curve.low.map((_, i) => i * run.stride * run.dt),
    ...more,
  });
  const earlier = before?.plots.find((one) => one.key === key)?.curves ?? [];
  return [
    ...earlier.map((name) => timed(before, before.curves[name], { style: "before" })),
    ...(key === "cost" && last.baseline ? [timed(last, last.baseline, { style: "baseline" })] : []),
    ...(last.plots.length ? curves.map((name) => timed(last, last.curves[name], { name })) : []),
  ];
}

function summary(run) {
  const { verdict } = run;
  const count = (number) => number.toLocaleString("en");
  const saving = (row) =>
    h(
      "div",
      { class: `saving ${row.tone}` },
      h("b", {}, row.share || row.mean),
      h("span", {}, `${row.share ? `${row.mean} ` : ""}saved ${row.span}`),
    );
  const final = (row) =>
    h(
      "tr",
      {},
      h("th", {}, row.name),
      h("td", {}, row.start),
      h("td", {}, "→"),
      h("td", { class: "final" }, row.final),
      h("td", { class: "unit" }, row.unit),
    );
  const key = (style, text) => h("span", { class: `key ${style}` }, text);
  return h(
    "div",
    { class: "summary", "data-run": run.number, "data-phase": run.phase },
    h(
      "div",
      { class: "head" },
      h("h2", { class: verdict?.tone }, verdict?.headline ?? PHASES[run.phase]),
      iconButton("close", "Hide the results", () => showResults(false)),
    ),
    h(
      "div",
      { class: "sheet" },
      verdict
        ? [
            run.saving?.length > 0 && h("div", { class: "savings" }, run.saving.map(saving)),
            run.finals && h("table", { class: "finals" }, run.finals.map(final)),
            verdict.details.map((text) => h("p", {}, text)),
          ]
        : [
            h("progress", { max: run.ticks, value: run.rows }),
            h("p", {}, `Tick ${count(run.rows)} of ${count(run.ticks)}`),
          ],
    ),
    h(
      "div",
      { class: "foot" },
      run.report &&
        h(
          "a",
          { href: run.report, target: "_blank", rel: "noopener", title: `In the folder ${run.folder}` },
          "Open the report",
        ),
      run.baseline && key("baseline", "baseline"),
      runs.before && key("before", "run before"),
    ),
  );
}

function resize(down) {
  down.target.setPointerCapture(down.pointerId);
  const move = (event) =>
    (panel.style.height = `${Math.min(Math.max(innerHeight - event.clientY, 160), innerHeight - 160)}px`);
  addEventListener("pointermove", move);
  addEventListener("pointerup", () => removeEventListener("pointermove", move), { once: true });
}

on("answer", (answer) => {
  for (const run of answer.runs ?? (answer.run ? [answer.run] : [])) learn(run);
  if (answer.runs || answer.run) lookSoon();
});
new ResizeObserver(draw).observe(panel);
