// An input of a model that follows a column of a CSV file, with a plot of what is read.

import { closeDialog, isShowing, notice, showDialog } from "./dialogs.js";
import { h } from "./dom.js";
import { faultLine, textBox } from "./fields.js";
import { chooseFile } from "./files.js";
import { plot } from "./plots.js";
import { ask, on, send, store } from "./store.js";

export function editSeries(block, variable) {
  if (variable.series) preview(block, variable, { ...variable.series }); // a copy, for Cancel
  else pick(block, variable);
}

function pick(block, variable) {
  chooseFile(`Choose a file for ${variable.name}`, "series", (csv) => preview(block, variable, { csv }));
}

async function preview(block, variable, options, isOpen = false) {
  const { name } = variable;
  const title = `${name} from ${options.csv}`;
  const read = await ask("preview", { name, options });
  if (!read || (isOpen && !isShowing(title))) return;
  const change = (key, value) => {
    options[key] = value;
    if (value === "" || value === false) delete options[key];
    preview(block, variable, options, true);
  };
  const row = (label, control) =>
    h("label", { class: "option", "data-key": label }, h("span", {}, label), control);
  const menu = (label, key, choices) => {
    const all = [...new Set(["", ...choices, options[key] ?? ""])];
    const onchange = (event) => change(key, all[event.target.selectedIndex]);
    const items = all.map((choice, i) =>
      h("option", { value: i }, choice === "" ? "automatic" : String(choice)),
    );
    return row(
      label,
      h("select", { "aria-label": label, value: all.indexOf(options[key] ?? ""), onchange }, items),
    );
  };
  const number = (label, key, placeholder) => {
    const set = (text) =>
      change(key, text.trim() && Number.isFinite(Number(text)) ? Number(text) : text.trim());
    return row(
      label,
      textBox(label, options[key] ?? "", typeof options[key] === "string", set, { placeholder }),
    );
  };
  const flag = (label, key) => {
    const onchange = (event) => change(key, event.target.checked);
    return h(
      "label",
      { class: "tick" },
      h("input", { type: "checkbox", checked: Boolean(options[key]), onchange }),
      label,
    );
  };
  const curve = { name, times: read.times, low: read.low, high: read.high };
  const content = [
    h(
      "div",
      { class: "options" },
      menu("Column", "column", read.columns),
      menu("Time column", "time_column", read.columns),
      menu("Time unit", "time_unit", ["ms", "s", "min", "h", "d"]),
      menu("Between rows", "interpolation", ["linear", "hold"]),
      number("Scale", "scale", "1"),
      number("Offset", "offset", "0"),
    ),
    h(
      "div",
      { class: "flags" },
      flag("Repeat", "repeat"),
      flag("Hold the ends", "hold_ends"),
      flag("Skip gaps", "skip_gaps"),
    ),
    h(
      "div",
      { class: "preview" },
      faultLine(read.fault) ||
        plot(
          {
            key: "preview",
            title: `${read.rows.toLocaleString("en")} rows`,
            unit: variable.unit,
            curves: [curve],
          },
          540,
          190,
        ),
    ),
  ];
  showDialog(title, content, {
    ...(variable.series && { Remove: () => send("value", { block, name, value: "" }) }),
    "Another file…": () => pick(block, variable),
    Cancel: null,
    "Use it": !read.fault && (() => send("value", { block, name, value: options })),
  });
}

on("series dropped", async ({ block, path }) => {
  const models = store.state.scene.blocks.filter((one) => one.kind === "FMU");
  const model = models.find((one) => one.id === block) ?? models[0];
  if (model) [store.form, store.search] = [model.id, ""];
  const rows = (model && (await send("look")).form?.model.variables?.rows) || [];
  const choice = (variable) => {
    const onclick = () => {
      closeDialog();
      preview(model.id, variable, { csv: path });
    };
    return h(
      "button",
      { class: "quiet", onclick },
      variable.name,
      h("span", { class: "help" }, variable.about),
    );
  };
  const inputs = rows.filter((variable) => variable.causality === "input");
  if (inputs.length)
    showDialog(`Which input follows ${path}?`, h("div", { class: "files" }, inputs.map(choice)), {
      Cancel: null,
    });
  else
    notice({
      text: `${path} is in the diagram's folder. It can feed an input of an FMU, but the diagram has none.`,
      bad: true,
    });
});
