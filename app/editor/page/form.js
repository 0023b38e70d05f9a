// The form of one block, beside the canvas.

import { extraPorts, goal, inputTable } from "./controller.js";
import { byId, h, iconButton, show } from "./dom.js";
import { faultLine, field, textBox } from "./fields.js";
import { chooseModel } from "./files.js";
import { modelSteps } from "./model.js";
import { blockById, emit, on, send, store, type } from "./store.js";
import { reveal, view } from "./viewport.js";

const panel = byId("form");
let unfolded = false;

export function closeForm() {
  store.form = null;
  emit("change");
  byId("canvas").focus();
}

export function drawForm() {
  const form = store.form == null ? null : store.state.form;
  panel.hidden = !form;
  if (!form) return show(panel);
  const { id, kind } = form;
  const heading = (text, ...more) => h("h3", { "data-key": text }, text, more);
  const folded = form.fields.filter((one) => one.folded);
  const rename = (text) => type("name", "rename", { block: id, text });
  show(
    panel,
    h(
      "div",
      { class: "head", "data-key": `head ${id}` },
      kind === "RUNSETTINGS"
        ? h("h2", {}, "Run settings")
        : textBox("Name of the block", form.title, form.title_fault, rename),
      kind !== "RUNSETTINGS" && h("span", { class: "kind" }, kind),
      iconButton("close", "Close the form", closeForm),
    ),
    h(
      "div",
      { class: "sheet", "data-key": `sheet ${id}` },
      h(
        "div",
        {},
        faultLine(form.title_fault),
        form.faults.map(faultLine),
        !["FMU", "RUNSETTINGS"].includes(kind) && h("p", { class: "about" }, form.about),
      ),
      form.model && modelSteps(form),
      form.is_plant &&
        !form.model &&
        h(
          "button",
          { "data-key": "swap", onclick: () => chooseModel(id) },
          "Replace with an FMU or a Modelica model…",
        ),
      kind === "PERTURBHOLD" && [heading("Inputs"), inputTable(form, true)],
      ["PERTURBHOLD", "COST"].includes(kind) && form.controller && heading("Goal", goal(form.controller)),
      form.fields.filter((one) => !one.folded).map((one) => field(one)),
      form.ports && [heading("More ports"), extraPorts(form)],
      folded.length > 0 &&
        h(
          "details",
          {
            "data-key": "more",
            open: unfolded || folded.some((one) => one.fault),
            ontoggle: (event) => (unfolded = event.target.open),
          },
          h("summary", {}, "More settings"),
          folded.map((one) => field(one)),
        ),
    ),
  );
}

on("open", async (id) => {
  if (store.form !== id) [store.form, store.search, unfolded] = [id, "", false];
  await send("look");
  if (!view.fitted && blockById(id)) reveal(blockById(id));
});
on("redraw form", drawForm);
