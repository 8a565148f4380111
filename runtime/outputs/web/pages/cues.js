import { byId, follow, showQuality, showWord } from "/common.js";

const send = follow("/cues", (screen) => {
  const checking = "quality" in screen;
  byId("check").hidden = !checking;
  byId("label").hidden = checking;
  if (checking) {
    showQuality(screen.quality);
    byId("advice").textContent = screen.advice;
    byId("start").disabled = !screen.ready;
    return;
  }
  showWord(screen.word, screen.warn);
  byId("progress").textContent = screen.progress;
  // A task queued from a frame callback runs once that frame has been painted.
  requestAnimationFrame(() => setTimeout(() => send(`drawn ${screen.number}`)));
  if (screen.last) byId("offline").textContent = "Done. You can close this page.";
});

byId("start").onclick = () => {
  document.documentElement.requestFullscreen().catch(() => {}); // a window is good enough
  send("start");
};
