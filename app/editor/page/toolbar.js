// The bar above the canvas, and the line of problems at its foot.

import { byId, h, icon, iconButton, show } from "./dom.js";
import { textBox } from "./fields.js";
import { save } from "./files.js";
import { help, runOrStop } from "./keys.js";
import { isRunning, runs, showResults } from "./results.js";
import { blockById, emit, select, send, store, type } from "./store.js";
import { fit, view, zoom } from "./viewport.js";

const MOST_PROBLEMS = 3;

export function drawToolbar() {
  const { file, saved, can_undo, can_redo, ticks, problems, settings } = store.state;
  const stopped = problems.find((problem) => problem.stops);
  const badTicks = problems.some((problem) => problem.block === settings && problem.text.startsWith("ticks"));
  const gap = () => h("span", { class: "gap" });
  document.title = `${saved ? "" : "• "}${file} – steadyseek`;
  show(
    byId("toolbar"),
    h("img", { src: "icon.svg", alt: "steadyseek", width: 26, height: 26 }),
    h("h1", {}, file),
    h("span", { class: "help saved" }, saved ? "Saved" : "Not saved"),
    iconButton("save", "Save (Ctrl+S)", () => save()),
    gap(),
    h("button", { onclick: () => emit("find") }, icon("add"), "Add block"),
    iconButton("undo", "Undo (Ctrl+Z)", () => send("undo"), { disabled: !can_undo }),
    iconButton("redo", "Redo (Ctrl+Y)", () => send("redo"), { disabled: !can_redo }),
    h(
      "button",
      { class: "quiet", title: "Lay the blocks out afresh (Ctrl+Shift+A)", onclick: () => send("tidy") },
      icon("tidy"),
      "Tidy",
    ),
    gap(),
    iconButton("minus", "Zoom out (-)", () => zoom(0.8)),
    h("span", { class: "zoom help" }, `${Math.round(100 * view.scale)}%`),
    iconButton("add", "Zoom in (+)", () => zoom(1.25)),
    iconButton("fit", "Fit (Space)", fit),
    h("span", { class: "fill" }),
    iconButton("help", "Mouse and keys (?)", help),
    iconButton("plots", "Show or hide the results", () => showResults(byId("results").hidden), {
      disabled: !runs.last,
    }),
    iconButton("settings", "Run settings", () => send("settings")),
    h(
      "label",
      { class: "ticks" },
      "Ticks",
      textBox("Ticks", ticks, badTicks, (text) => type("ticks", "ticks", { text }), { placeholder: 4000 }),
    ),
    isRunning()
      ? h("button", { class: "primary stop", onclick: runOrStop }, icon("stop"), "Stop")
      : h(
          "button",
          {
            class: "primary",
            "aria-disabled": stopped && "true",
            title: stopped ? "Mend the problems first" : "Ctrl+Enter",
            onclick: runOrStop,
          },
          icon("run"),
          "Run",
        ),
  );
}

export function drawStatus() {
  const { problems, warnings } = store.state;
  const line = ({ block, name, text }) => {
    const onclick = () => {
      if (blockById(block)) select([block]);
      if (block != null) emit("open", block);
    };
    return h(
      "button",
      { class: "problem", title: text, onclick },
      name && h("b", {}, name),
      h("span", {}, text),
    );
  };
  const more = problems.length - MOST_PROBLEMS;
  show(
    byId("status"),
    store.offline &&
      h(
        "p",
        { class: "problem" },
        "The editor has stopped. Start steadyseek edit on this file again, and unsaved work comes back.",
      ),
    problems.slice(0, MOST_PROBLEMS).map(line),
    more > 0 && h("p", { class: "problem" }, `and ${more} more`),
    warnings
      .slice(0, 2)
      .map((text) => h("p", { class: "problem warning", title: text }, h("span", {}, text))),
    !problems.length &&
      !warnings.length &&
      h(
        "p",
        { class: "help" },
        "Type to add a block  ·  Double-click a block to edit it  ·  Drop an FMU on the plant",
      ),
  );
}
