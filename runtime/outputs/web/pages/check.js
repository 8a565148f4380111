import { byId, cover, element, follow } from "/common.js";
import { drawHead } from "/head.js";

let done = false;

function row(name, quality, { hum, size }) {
  const cells = [
    name,
    quality,
    hum == null ? "–" : `${hum.toFixed(hum < 10 ? 1 : 0)} µV`,
    size == null ? "–" : `${size.toFixed(size < 10 ? 2 : 0)} ×`,
  ];
  const made = element("tr", "", ["ok", "waiting"].includes(quality) ? "" : "poor");
  made.append(...cells.map((text) => element("td", text)));
  return made;
}

function show(result) {
  cover();
  done = result.done;
  const { fits, swapped, seconds = 0 } = result;
  const electrodes = Object.entries(result.electrodes);
  const quality = Object.fromEntries(electrodes.map(([name, found]) => [name, found.quality]));
  for (const name of swapped ?? []) if (quality[name] === "ok") quality[name] = "swapped?";
  drawHead(byId("head"), quality, result.places, swapped);
  const open = done ? "Cannot tell" : "Checking…";
  byId("label").textContent = fits == null ? open : fits ? "Fits the model" : "Does not fit";
  byId("label").className = fits == null ? "dim" : fits ? "fine" : "warn";
  byId("verdict").textContent = result.verdict;
  byId("progress").textContent = `${done ? "Done, from" : "So far"} ${Math.round(seconds)} s of signal`;
  byId("electrodes").replaceChildren(...electrodes.map(([name, found]) => row(name, quality[name], found)));
}

// A finished check stays true after its command has ended.
follow("/check", show, () => done || cover("Not connected. Trying again…"));
