import { byId, follow, showDecision, showQuality } from "/common.js";

const SECONDS = 5;
let traces = [];

follow("/state", (state) => {
  const { decision, measured_rate: rate, right, scored } = state;
  showDecision(state);
  showQuality(state.quality);
  const latency = decision?.latency_ms;
  const texts = {
    stream: state.stream === null ? "Waiting for the amplifier" : `${state.stream}, ${state.nominal_rate} Hz`,
    detail: decision?.detail ?? "",
    cue: state.cue ?? "–",
    accuracy: scored ? `${Math.round((100 * right) / scored)}% of ${scored}` : "–",
    rate: rate ? `${rate.toFixed(1)} Hz` : "–",
    latency: latency == null ? "–" : `${latency.toFixed(1)} ms${decision.late ? ", late" : ""}`,
  };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
});

follow("/traces", ({ names, rate, values }) => {
  const most = Math.round(SECONDS * rate);
  traces = values.map((fresh, at) => (traces[at] ?? []).concat(fresh).slice(-most));
  draw(names, most);
});

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;

function draw(names, most) {
  const canvas = byId("traces");
  const width = (canvas.width = canvas.clientWidth * devicePixelRatio);
  const height = (canvas.height = canvas.clientHeight * devicePixelRatio);
  const pen = canvas.getContext("2d");
  const text = Math.min(height / 20, height / (names.length + 1));
  const row = (height - text) / names.length;
  pen.font = `${text}px system-ui, sans-serif`;
  pen.textBaseline = "middle";
  const left = Math.max(...names.map((name) => pen.measureText(name).width)) + text / 2;
  // One scale for all rows, so that a noisy or flat electrode stands out.
  const finite = traces.map((trace) => trace.filter((value) => value !== null));
  const centres = finite.map(median);
  const size = median(finite.map((trace, at) => median(trace.map((v) => Math.abs(v - centres[at])))));
  pen.strokeStyle = "#56b4e9";
  pen.lineWidth = 1.5 * devicePixelRatio;
  pen.fillStyle = "#f4f4f4";
  traces.forEach((trace, at) => {
    const middle = row * (at + 0.5);
    pen.fillText(names[at], 0, middle);
    pen.beginPath();
    trace.forEach((value, sample) => {
      const x = left + ((width - left) * (most - trace.length + sample)) / most;
      const rise = Math.max(-0.9, Math.min(0.9, (value - centres[at]) / (9 * size || 1)));
      if (value === null || trace[sample - 1] === null) pen.moveTo(x, middle);
      else pen.lineTo(x, middle - rise * row);
    });
    pen.stroke();
  });
  pen.fillStyle = "#a9b1ba";
  pen.textAlign = "right";
  pen.font = `${0.8 * text}px system-ui, sans-serif`;
  pen.fillText(`last ${SECONDS} s`, width, height - text / 2);
}
