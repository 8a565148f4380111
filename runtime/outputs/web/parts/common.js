// Shared by the pages. Names come from files and streams, so they only ever become textContent.

export const byId = (id) => document.getElementById(id);

// Okabe and Ito's colours, which stay apart under colour blindness. Rest is grey.
const COLOURS = ["#56b4e9", "#e69f00", "#2fc79a", "#cc79a7", "#e8703a", "#8f9dff", "#c9d96a"];
export const colourOf = (name, classes) =>
  name === "idle" ? "#9aa5b1" : COLOURS[classes.filter((c) => c !== "idle").indexOf(name) % COLOURS.length];

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Covers the page, whose last class is no longer true. Without a text, uncovers it.
export function cover(text) {
  byId("offline").hidden = !text;
  byId("offline").textContent = text ?? "";
}

// Follows a topic for good, and returns a function that sends to it.
export function follow(topic, onMessage, onClose = () => cover("Not connected. Trying again…")) {
  let socket;
  const connect = () => {
    socket = new WebSocket(`ws://${location.host}${topic}`);
    socket.onmessage = (event) => onMessage(JSON.parse(event.data));
    socket.onclose = () => {
      onClose();
      setTimeout(connect, 500);
    };
  };
  connect();
  return (message) => socket.readyState === WebSocket.OPEN && socket.send(message);
}

// Follows the decoder's state. One that is frozen keeps its connection, and only falls silent.
export function followDecoder(onState) {
  let watchdog;
  const hear = (state) => {
    cover();
    clearTimeout(watchdog);
    const silent = () => cover("The decoder has stopped answering.");
    if (state.decision) watchdog = setTimeout(silent, 1000 * (2.5 + 2 * state.period));
    onState(state);
  };
  follow("/state", hear, () => {
    clearTimeout(watchdog);
    cover("Not connected. Trying again…");
  });
}

export function showWord(word, warn = false) {
  byId("label").textContent = word;
  byId("label").style.setProperty("--letters", word.length);
  byId("label").className = warn ? "warn" : word.length > 9 ? "long" : "";
}

export function showDecision({ classes, decision, headline, alerts }) {
  showWord(headline, !decision?.probabilities);
  byId("label").style.color = decision?.label ? colourOf(decision.label, classes) : "";
  byId("banner").hidden = !alerts.length;
  // Set only when it changes, or a screen reader would repeat it twice a second.
  if (byId("banner").textContent !== alerts.join(" ")) byId("banner").textContent = alerts.join(" ");
  const bars = byId("bars");
  if (bars.dataset.classes !== JSON.stringify(classes)) {
    bars.dataset.classes = JSON.stringify(classes);
    bars.style.setProperty("--rows", classes.length);
    bars.replaceChildren(
      ...classes.flatMap((name) => {
        const track = element("div", "", "track");
        track.appendChild(element("div")).style.background = colourOf(name, classes);
        return [element("span", name), track, element("output")];
      }),
    );
  }
  classes.forEach((name, at) => {
    const [label, track, output] = [...bars.children].slice(3 * at);
    const share = decision?.probabilities?.[name];
    track.firstChild.style.width = `${100 * (share ?? 0)}%`;
    output.textContent = share === undefined ? "–" : `${Math.round(100 * share)}%`;
    label.classList.toggle("chosen", name === decision?.label);
  });
}

export function showCommand({ classes, commands, decision, last_command: last }) {
  const box = byId("command");
  const age = last ? decision.t - last.t : Infinity;
  box.hidden = !commands.length;
  box.textContent = !last ? "No command yet" : `Command: ${last.name}`;
  if (last && age >= 1.5) box.textContent = `Last command: ${last.name}, ${Math.round(age)} s ago`;
  box.classList.toggle("fresh", age < 1.5);
  box.style.background = age < 1.5 ? colourOf(last.name, classes) : "";
}

// A cleared canvas at the screen's resolution, measured in CSS pixels.
export function penFor(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.textBaseline = "middle";
  return { pen, width, height, em: parseFloat(getComputedStyle(canvas).fontSize) };
}
