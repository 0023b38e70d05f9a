// Files: saving the diagram, and picking, dropping and uploading models and series.

import { closeDialog, notice, showDialog } from "./dialogs.js";
import { byId, h, icon } from "./dom.js";
import { textBox } from "./fields.js";
import { blockUnder } from "./pointer.js";
import { ask, emit, send, store } from "./store.js";
import { pointOf } from "./viewport.js";

export async function save(args = {}) {
  const answer = await send("save", args);
  if (!answer.changed_on_disk) return;
  showDialog("The file has changed", h("p", {}, `${answer.error} Saving would replace those changes.`), {
    Cancel: null,
    "Load the file": () => send("revert"),
    Overwrite: () => save({ overwrite: true }),
    "Save as…": saveAs,
  });
}

export function saveAs() {
  let name = store.state.file.replace(/\.bd$/i, " copy.bd");
  const act = () => save({ name: /\.bd$/i.test(name) ? name : `${name}.bd` });
  const onkeydown = (event) => event.key === "Enter" && (event.preventDefault(), closeDialog(), act());
  const box = textBox("File name", name, false, (text) => (name = text.trim()), { onkeydown });
  showDialog("Save as", [box, h("p", { class: "help" }, "The file goes into the diagram's folder.")], {
    Cancel: null,
    Save: act,
  });
}

export function chooseModel(block) {
  chooseFile("Choose a model", "model", (path) => useModel({ block, path }));
}

/** Offers the files in the diagram's folder, and an upload. */
export async function chooseFile(title, purpose, use) {
  const names = (await ask("files", { purpose })) ?? [];
  const suffixes = store.uploads.suffixes[purpose];
  const chosen = (name) => {
    closeDialog();
    if (name) use(name);
  };
  const picker = h("input", {
    type: "file",
    accept: suffixes.join(),
    hidden: true,
    onchange: async (event) => chosen(await upload(event.target.files[0])),
  });
  const content = [
    h(
      "div",
      { class: "files" },
      names.map((name) => h("button", { class: "quiet", onclick: () => chosen(name) }, icon("file"), name)),
    ),
    !names.length && h("p", {}, `The diagram's folder has no ${suffixes.join(" or ")} file.`),
    h(
      "button",
      { onclick: () => byId("dialog").querySelector("[type=file]").click() },
      "Browse this computer…",
    ),
    picker,
    h(
      "p",
      { class: "help" },
      `A file from elsewhere is copied into the diagram's folder. It may have up to ${store.uploads.limit / 1e6} MB.`,
    ),
  ];
  showDialog(title, content, { Cancel: null });
}

async function useModel(args) {
  notice({ text: `Reading ${args.path}…`, stays: true });
  if (!(await send("model", args)).error) notice();
}

/** Resolves to the file's name in the diagram's folder, or to null. */
async function upload(file) {
  const { limit } = store.uploads;
  try {
    if (file.size > limit)
      throw new Error(
        `${file.name} is over the limit of ${limit / 1e6} MB. Copy it into the diagram's folder yourself, and choose it there.`,
      );
    notice({ text: `Copying ${file.name}…`, stays: true });
    const response = await fetch(`upload/${encodeURIComponent(file.name)}`, { method: "POST", body: file });
    if (!response.ok) throw new Error(await response.text());
    notice();
    return (await response.json()).name;
  } catch (error) {
    notice({ text: error.message, bad: true });
    return null;
  }
}

addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
addEventListener("drop", async (event) => {
  const [file] = event.dataTransfer.files;
  if (!file) return;
  event.preventDefault();
  byId("canvas").focus(); // a field with the focus would keep its text
  const { model, series } = store.uploads.suffixes;
  const has = (suffixes) => suffixes.some((suffix) => file.name.toLowerCase().endsWith(suffix));
  if (!has([...model, ...series]))
    return notice({ text: "Drop a model (.fmu or .mo) or a CSV file.", bad: true });
  const [block, [x, y]] = [blockUnder(event.target)?.id, pointOf(event)];
  const path = await upload(file);
  closeDialog();
  if (path && has(model)) useModel({ block, path, x, y });
  else if (path) emit("series dropped", { block, path });
});
