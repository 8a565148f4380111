// The last seconds of each electrode.

import { penFor } from "/common.js";

const SECONDS = 5;
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;

// A zero on the unit circle with a pole just inside it removes one frequency. At 0 Hz, it is drift.
function notch(hertz, rate) {
  const [cosine, r] = [Math.cos((2 * Math.PI * hertz) / rate), 1 - 8 / rate];
  let [x1, x2, y1, y2] = [null, 0, 0, 0];
  return (x) => {
    if (x1 === null) x1 = x2 = x;
    const y = x - 2 * cosine * x1 + x2 + 2 * r * cosine * y1 - r * r * y2;
    [x1, x2, y1, y2] = [x, x1, y, y1];
    return y;
  };
}

// Hum and drift would hide the signal, and the decoder does not read them.
function cleaner(rate) {
  let stages;
  return (value) => {
    if (value === null) return (stages = null);
    stages ??= [0, 50, 60].filter((hertz) => hertz < rate / 2).map((hertz) => notch(hertz, rate));
    return stages.reduce((passed, stage) => stage(passed), value);
  };
}

export class Traces {
  rows = [];

  constructor(canvas) {
    this.canvas = canvas;
  }

  add({ names, rate, values, raw }) {
    const layout = JSON.stringify([names, rate]);
    if (layout !== this.layout) {
      this.rows = names.map((name) => ({ name, values: [], clean: raw ? cleaner(rate) : (v) => v }));
    }
    [this.layout, this.most] = [layout, Math.round(SECONDS * rate)];
    this.rows.forEach((row, at) => (row.values = row.values.concat(values[at].map(row.clean)).slice(-this.most)));
  }

  clear() {
    [this.rows, this.layout] = [[], null];
  }

  draw(quality) {
    const { pen, width, height, em } = penFor(this.canvas);
    const tall = height / this.rows.length;
    pen.font = `${Math.min(em, tall)}px system-ui, sans-serif`;
    const left = Math.min(width / 4, Math.max(...this.rows.map((row) => pen.measureText(row.name).width))) + em / 2;
    // One scale for all rows, so that a noisy or flat electrode stands out.
    const finite = this.rows.map((row) => row.values.filter((value) => value !== null));
    const centres = finite.map(median);
    const sizes = finite.map((values, at) => median(values.map((v) => Math.abs(v - centres[at]))));
    const size = median(sizes.filter((each, at) => each && quality[this.rows[at].name] === "good")) || median(sizes);
    pen.lineWidth = 1.2;
    this.rows.forEach(({ name, values }, at) => {
      const middle = tall * (at + 0.5);
      pen.fillStyle = pen.strokeStyle = (quality[name] ?? "good") === "good" ? "#d5dde5" : "#f0e442";
      pen.fillText(name, 0, middle, left - em / 2);
      pen.beginPath();
      values.forEach((value, sample) => {
        const x = left + ((width - left) * (this.most - values.length + sample)) / this.most;
        const rise = Math.max(-0.6, Math.min(0.6, (value - centres[at]) / (10 * size || 1)));
        if (value === null || values[sample - 1] === null) pen.moveTo(x, middle);
        else pen.lineTo(x, middle - rise * tall);
      });
      pen.stroke();
    });
  }
}
