// Questions in a dialog, and short notices.

import { byId, h, show } from "./dom.js";
import { on } from "./store.js";

const dialog = byId("dialog");
let timer;

/** Opens the dialog, or updates it. `buttons` maps a label to what it does. The last is the main one. */
export function showDialog(title, content, buttons = {}) {
  const button = ([label, act], i, all) => {
    const onclick = () => {
      closeDialog();
      act?.();
    };
    return h(
      "button",
      {
        class: i === all.length - 1 && act ? "primary" : null,
        "data-key": label,
        disabled: act === false,
        onclick,
      },
      label,
    );
  };
  show(
    dialog,
    h(
      "div",
      { "data-key": title },
      h("h2", {}, title),
      content,
      h("div", { class: "buttons", "data-key": "buttons" }, Object.entries(buttons).map(button)),
    ),
  );
  if (!dialog.open) dialog.showModal();
}

export function closeDialog() {
  dialog.close();
  show(dialog);
}

export const isShowing = (title) => dialog.open && dialog.firstChild?.dataset.key === title;

/** It goes away by itself, unless it `stays` until the next one. Without text, it clears the last. */
export function notice({ text, bad, stays } = {}) {
  const node = byId("notice");
  clearTimeout(timer);
  Object.assign(node, { textContent: text ?? "", className: bad ? "bad" : "", hidden: !text });
  if (text && !stays) timer = setTimeout(notice, 3000 + 60 * text.length);
}

on("notice", notice);
