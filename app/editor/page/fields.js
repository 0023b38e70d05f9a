// The fields of a form. What is typed is sent at once, so there is nothing to apply.

import { classes, h } from "./dom.js";
import { ask, emit, send, type } from "./store.js";

const NAME_BEFORE = /[\p{L}_][\p{L}\p{N}_.[\]]*$/u;
let offer = null; // the completions that are showing: { id, start, names, chosen }

export function textBox(label, value, fault, oninput, more = {}) {
  const attributes = {
    "aria-label": label,
    "aria-invalid": fault ? "true" : null,
    spellcheck: "false",
    autocomplete: "off",
  };
  return h("input", { ...attributes, value, oninput: (event) => oninput(event.target.value), ...more });
}

export const faultLine = (text) => text && h("p", { class: "fault", role: "alert" }, text);

/** `label` and `help` may stand in for the field's own. */
export function field(shown, { label = shown.name, help = shown.help } = {}) {
  const id = `field-${shown.block}-${shown.name}`;
  const args = { block: shown.block, name: shown.name };
  const set = (text) => type(id, "set", { ...args, text });
  const notes = [faultLine(shown.fault), help && h("p", { class: "help", "data-key": "help" }, `${help}.`)];
  if (shown.takes === "flag") {
    const onchange = (event) => send("set", { ...args, text: event.target.checked ? "True" : "False" });
    const box = h("input", {
      type: "checkbox",
      checked: ["True", "1"].includes(shown.text || shown.default),
      onchange,
    });
    return h("div", { class: "field flag", "data-key": id }, h("label", {}, box, label), notes);
  }
  const isExpression = shown.takes === "expression";
  const control = isExpression
    ? expression(id, label, shown, set)
    : shown.only
      ? h(
          "select",
          {
            id,
            value: shown.text || shown.default,
            onchange: (event) => send("set", { ...args, text: event.target.value }),
          },
          [...new Set([...shown.choices, shown.text || shown.default])].map((value) =>
            h("option", { value }, value),
          ),
        )
      : [
          textBox(label, shown.text, shown.fault, set, {
            id,
            placeholder: shown.default,
            list: shown.choices.length > 0 && `${id}-choices`,
          }),
          shown.unit && h("span", { class: "unit" }, shown.unit),
          shown.choices.length > 0 &&
            h(
              "datalist",
              { id: `${id}-choices` },
              shown.choices.map((value) => h("option", { value })),
            ),
        ];
  return h(
    "div",
    { class: classes({ field: true, tall: isExpression }), "data-key": id },
    label && h("label", { for: id }, label),
    h("div", { class: "control" }, control),
    notes,
  );
}

/** A field that completes the names of the model's variables. */
function expression(id, label, shown, set) {
  const mine = offer?.id === id && offer.names.length > 0 ? offer : null;
  const offering = (next) => {
    offer = next;
    emit("redraw form");
    document.querySelector(".offers")?.scrollIntoView({ block: "nearest" });
  };
  const suggest = async (box, always) => {
    const [before, text] = [box.value.slice(0, box.selectionStart), box.value];
    const typed =
      /[\d.]e$/i.test(before) && !/[\p{L}_][\d.]*e$/iu.test(before)
        ? ""
        : (before.match(NAME_BEFORE)?.[0] ?? "");
    const names = typed || always ? await ask("complete", { typed }) : [];
    if (box.value !== text || document.activeElement !== box) return;
    const isWhole = names?.length === 1 && names[0].text === typed;
    offering(names && !isWhole ? { id, start: before.length - typed.length, names, chosen: 0 } : null);
  };
  const accept = (name) => {
    const box = document.getElementById(id);
    box.setRangeText(name.text, offer.start, box.selectionStart, "end");
    offering(null);
    set(box.value);
  };
  const onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === " " && event.ctrlKey) suggest(event.target, true);
    else if (mine && step)
      offering({ ...mine, chosen: (mine.chosen + step + mine.names.length) % mine.names.length });
    else if (mine && ["Enter", "Tab"].includes(event.key) && !event.ctrlKey) accept(mine.names[mine.chosen]);
    else if (mine && event.key === "Escape") offering(null);
    else {
      if (event.key === "Enter") event.preventDefault();
      if (mine && ["ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key)) offering(null);
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  };
  const oninput = (event) => {
    set(event.target.value);
    suggest(event.target);
  };
  const close = () => mine && queueMicrotask(() => offering(null));
  const attributes = {
    id,
    rows: 2,
    spellcheck: "false",
    "aria-label": label || "cost",
    "aria-invalid": shown.fault ? "true" : null,
  };
  const option = (name, i) => {
    const onpointerdown = (event) => {
      event.preventDefault();
      accept(name);
    };
    const about = [name.unit, name.about].filter(Boolean).join(" · ");
    return h(
      "div",
      { class: classes({ entry: true, chosen: i === mine.chosen }), role: "option", onpointerdown },
      h("b", {}, name.text),
      h("span", {}, about),
    );
  };
  return [
    h("textarea", { ...attributes, value: shown.text, oninput, onkeydown, onblur: close, onclick: close }),
    mine && h("div", { class: "offers", role: "listbox" }, mine.names.map(option)),
  ];
}
