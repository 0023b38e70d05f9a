// The controller's parts of a form: its table of inputs, its goal and its extra ports.

import { h, icon, iconButton } from "./dom.js";
import { faultLine, textBox } from "./fields.js";
import { send, type } from "./store.js";

const PORTS = [
  [["g"], "Output limits", "from a LIMITS block"],
  [["conditions"], "Conditions", "measured weather and load"],
  [["applied"], "Applied inputs", "what the plant really got"],
  [["lower", "upper"], "Moving bounds", "in place of min and max"],
];

/** `resizable` offers to add and remove rows. A model's ticks do that otherwise. */
export function inputTable(form, resizable) {
  const block = form.controller.id;
  if (!form.table)
    return h(
      "p",
      { class: "fault", "data-key": "table" },
      "The controller's u0, lower and upper must be lists of one length.",
    );
  const row = (input, number) => {
    const cell = (column) => {
      const set = (text) => type(`cell ${number} ${column}`, "cell", { block, row: number, column, text });
      const label = `${column} of ${column === "name" ? `input ${number + 1}` : input.name}`;
      return textBox(label, input[column], input.faults[column], set, {
        placeholder: ["min", "max"].includes(column) && "none",
      });
    };
    return h(
      "tr",
      {},
      h("th", { title: input.name }, form.own_names ? cell("name") : input.name),
      h("td", { class: "unit" }, input.unit),
      ["start", "min", "max"].map((column) => h("td", { class: "number" }, cell(column))),
      resizable &&
        h(
          "td",
          { class: "tool" },
          iconButton("close", `Remove ${input.name}`, () => send("row", { block, remove: number })),
        ),
    );
  };
  const faults = new Set(
    form.table.flatMap((input) => Object.values(input.faults).map((text) => `${input.name}: ${text}`)),
  );
  const heads = [
    h("th", {}, "Name"),
    h("th", { class: "unit" }, "Unit"),
    ["Start", "Min", "Max"].map((text) => h("th", { class: "number" }, text)),
  ];
  return h(
    "div",
    { "data-key": "table" },
    h(
      "table",
      { class: "inputs" },
      h("thead", {}, h("tr", {}, heads, resizable && h("th", { class: "tool" }))),
      h("tbody", {}, form.table.map(row)),
    ),
    [...faults].map(faultLine),
    resizable &&
      h(
        "button",
        { class: "quiet link", "data-key": "add", onclick: () => send("row", { block }) },
        icon("add"),
        "Add an input",
      ),
  );
}

export function goal({ id, maximize }) {
  const choice = (label, value) =>
    h(
      "button",
      {
        "aria-pressed": String(maximize === value),
        onclick: () => send("set", { block: id, name: "maximize", text: value ? "True" : "False" }),
      },
      label,
    );
  return h(
    "div",
    { class: "choices", role: "group", "aria-label": "Goal", "data-key": "goal" },
    choice("Minimize", false),
    choice("Maximize", true),
  );
}

export function extraPorts(form) {
  return PORTS.map(([names, label, help]) => {
    const others = form.ports.filter((port) => !names.includes(port));
    const onchange = (event) =>
      send("ports", { block: form.id, ports: event.target.checked ? [...others, ...names] : others });
    const box = h("input", { type: "checkbox", checked: form.ports.includes(names[0]), onchange });
    return h("label", { class: "tick", "data-key": label }, box, label, h("span", { class: "help" }, help));
  });
}
