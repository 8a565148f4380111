import { byId, cover, follow, showWord } from "/common.js";
import { drawHead } from "/head.js";

let done = false;

function show(screen) {
  cover();
  const checking = "quality" in screen;
  done = screen.last;
  byId("check").hidden = !checking;
  byId("label").hidden = checking;
  if (checking) {
    drawHead(byId("head"), screen.quality, screen.places);
    byId("advice").textContent = screen.advice;
    byId("start").disabled = !screen.ready;
    return;
  }
  showWord(screen.word, screen.warn);
  byId("progress").textContent = screen.progress;
  // A task queued from a frame callback runs once that frame has been painted.
  requestAnimationFrame(() => setTimeout(() => send(`drawn ${screen.number}`)));
}

const send = follow("/cues", show, () => done || cover("Not connected. Trying again…"));

byId("start").onclick = () => {
  document.documentElement.requestFullscreen().catch(() => {}); // a window is good enough
  send("start");
};
