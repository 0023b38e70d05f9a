// An FMU's part of a form: the file, its variables, and the cost.

import { goal, inputTable } from "./controller.js";
import { h, icon, iconButton } from "./dom.js";
import { field, textBox } from "./fields.js";
import { chooseModel } from "./files.js";
import { editSeries } from "./series.js";
import { send, store, type } from "./store.js";

export function modelSteps(form) {
  const { path, variables } = form.model;
  const step = (number, title, ...more) =>
    h("h3", { class: "step", "data-key": `step ${number}` }, h("i", {}, number), title, more);
  return [
    step(1, "Model"),
    h(
      "div",
      { class: "file", "data-key": "file" },
      icon("file"),
      h(
        "div",
        {},
        h("b", {}, path || "No file yet"),
        h("span", { class: "help" }, variables?.about ?? "Drop an .fmu or .mo file on the block."),
      ),
      h("button", { onclick: () => chooseModel(form.id) }, "Choose…"),
    ),
    variables && [
      step(2, "Inputs and outputs", search()),
      variableList(form.id, variables),
      form.controller && form.table?.length !== 0 && inputTable(form, false),
    ],
    variables &&
      form.cost && [
        step(3, "Cost", form.controller && goal(form.controller)),
        field(form.cost, { label: "", help: "Arithmetic on any of the model's variables" }),
      ],
    variables &&
      form.tick &&
      field(form.tick, { label: "Tick", help: "About a tenth of the plant's settling time works well" }),
  ];
}

function search() {
  const oninput = (text) => {
    store.search = text;
    send("look");
  };
  return textBox("Search the variables", store.search, false, oninput, { placeholder: "Search" });
}

function variableList(block, { rows, more }) {
  const tick = (variable, role, possible) => {
    const onchange = (event) => send("tick", { block, role, name: variable.name, on: event.target.checked });
    const box = h("input", {
      type: "checkbox",
      "aria-label": `${variable.name} as ${role}`,
      checked: variable[role],
      onchange,
    });
    return h("td", { class: "tool" }, (possible || variable[role]) && box);
  };
  const row = (variable) =>
    h(
      "tr",
      { "data-key": variable.name },
      tick(variable, "input", variable.movable),
      tick(variable, "output", variable.readable && !variable.input),
      h(
        "td",
        { title: `${variable.name} (${variable.causality})\n${variable.about}` },
        h("b", {}, variable.name),
        " ",
        h("span", { class: "help" }, variable.about),
      ),
      h("td", { class: "unit", title: variable.unit }, variable.unit),
      h("td", { class: "value" }, value(block, variable)),
    );
  const heads = { In: "tool", Out: "tool", Variable: null, Unit: "unit", Value: "value" };
  return h(
    "div",
    { class: "variables", "data-key": "variables" },
    h(
      "table",
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          Object.entries(heads).map(([text, style]) => h("th", { class: style }, text)),
        ),
      ),
      h("tbody", {}, rows.map(row)),
    ),
    !rows.length && h("p", { class: "help" }, "No variable matches."),
    more > 0 && h("p", { class: "help" }, `${more.toLocaleString("en")} more. Search to find them.`),
  );
}

/** A parameter takes a value. An input that the controller does not move takes a value or a file. */
function value(block, variable) {
  const { name, series, causality } = variable;
  const openSeries = () => editSeries(block, variable);
  if (series)
    return h(
      "button",
      { class: "quiet link", title: series.csv, "aria-label": `File for ${name}`, onclick: openSeries },
      icon("plots"),
      h("span", {}, String(series.csv)),
    );
  const set = (text) => type(`value ${name}`, "value", { block, name, value: text });
  return h(
    "div",
    {},
    !variable.input &&
      ["input", "parameter", "structuralParameter"].includes(causality) &&
      textBox(`Value of ${name}`, variable.value, variable.bad, set, { placeholder: variable.start }),
    causality === "input" && iconButton("plots", `Read ${name} from a CSV file`, openSeries),
  );
}
