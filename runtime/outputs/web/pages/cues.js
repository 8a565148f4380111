import { byId, cover, element, follow, showWord } from "/common.js";
import { showField } from "/cursor.js";
import { drawHead } from "/head.js";

let done = false;

function show(screen) {
  cover();
  const checking = "quality" in screen;
  done = screen.last;
  byId("check").hidden = !checking;
  byId("label").hidden = checking;
  byId("banner").hidden = !screen.field?.alert;
  byId("banner").textContent = screen.field?.alert ?? "";
  byId("lines").replaceChildren(...(screen.lines ?? []).map((line) => element("p", line)));
  showField(screen.field);
  if (checking) {
    drawHead(byId("head"), screen.quality, screen.places);
    byId("advice").textContent = screen.advice;
    byId("start").disabled = !screen.ready;
    return;
  }
  // The cursor is itself the thing to look at between cues.
  showWord(screen.field && screen.word === "+" ? "" : screen.word, screen.warn);
  byId("progress").textContent = screen.progress;
  // A task queued from a frame callback runs once that frame has been painted.
  requestAnimationFrame(() => setTimeout(() => send(`drawn ${screen.number}`)));
}

const send = follow("/cues", show, () => done || cover("Not connected. Trying again…"));

byId("start").onclick = () => {
  document.documentElement.requestFullscreen().catch(() => {}); // a window is good enough
  send("start");
};
