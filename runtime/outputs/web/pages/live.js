import { byId, follow, followDecoder, showCommand, showDecision } from "/common.js";
import { drawHead, faultsInWords } from "/head.js";
import { drawTimeline } from "/timeline.js";
import { Traces } from "/traces.js";

const traces = new Traces(byId("traces"));
let latest;

function draw() {
  if (!latest) return;
  drawTimeline(byId("timeline"), latest);
  traces.draw(latest.quality);
}

followDecoder((state) => {
  const { decision, measured_rate: rate, right, scored } = (latest = state);
  showDecision(state);
  showCommand(state);
  drawHead(byId("head"), state.quality, state.places);
  const latency = decision?.latency_ms;
  const texts = {
    stream: state.stream === null ? "" : `${state.stream}, ${state.nominal_rate} Hz`,
    scene: state.scene ?? "",
    quality: faultsInWords(state.quality).join("; ") || "All good",
    cue: state.cue ?? "–",
    accuracy: scored ? `${Math.round((100 * right) / scored)}% of ${scored}` : "–",
    fired: state.fired,
    rate: rate ? `${rate.toFixed(1)} Hz` : "–",
    latency: latency == null ? "–" : `${latency.toFixed(1)} ms`,
  };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
  byId("fired").parentElement.hidden = !state.commands.length;
  if (!decision || decision.status === "no_signal") traces.clear();
  draw();
});

const hear = (fresh) => {
  traces.add(fresh);
  traces.draw(latest?.quality ?? {});
};
follow("/traces", hear, () => traces.clear());
addEventListener("resize", draw);
