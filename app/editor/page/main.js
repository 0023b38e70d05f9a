// Starts the page, and redraws it when something changes. The diagram itself lives on the server.

import { drawCanvas } from "./canvas.js";
import { notice } from "./dialogs.js";
import { byId, refill } from "./dom.js";
import { drawForm } from "./form.js";
import "./gestures.js";
import "./palette.js";
import { pointer } from "./pointer.js";
import { emit, on, send, store } from "./store.js";
import { drawStatus, drawToolbar } from "./toolbar.js";
import { fit, keepInView } from "./viewport.js";

on("change", () => {
  drawForm();
  if (!pointer.dragging) drawCanvas();
  drawToolbar();
  drawStatus();
  if (!pointer.dragging) keepInView();
});
on("overruled", refill);
on("zoom", drawToolbar);
on("run", drawToolbar);
on("answer", (answer) => {
  if (answer.palette) Object.assign(store, { palette: answer.palette, uploads: answer.uploads });
  if (answer.notice) notice({ text: answer.notice });
  if (answer.open != null) emit("open", answer.open);
  if (answer.fit || answer.palette) fit();
});

await send("open");
byId("canvas").focus();
addEventListener("focus", () => send("look", { anew: true })); // a model may have been edited meanwhile
