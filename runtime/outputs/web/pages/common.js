// Shared by the pages. Names come from files and streams, so they only ever become textContent.

export const byId = (id) => document.getElementById(id);

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Follows a topic for good, and returns a function that sends to it.
export function follow(topic, onMessage) {
  let socket;
  const connect = () => {
    socket = new WebSocket(`ws://${location.host}${topic}`);
    socket.onopen = () => (byId("offline").hidden = true);
    socket.onmessage = (event) => onMessage(JSON.parse(event.data));
    socket.onclose = () => {
      byId("offline").hidden = false; // covers the last class, which is no longer true
      setTimeout(connect, 500);
    };
  };
  connect();
  return (message) => socket.readyState === WebSocket.OPEN && socket.send(message);
}

export function showWord(word, warn = false) {
  byId("label").textContent = word;
  byId("label").className = warn ? "warn" : word.length > 9 ? "long" : "";
}

export function showDecision({ classes, decision }) {
  const status = decision ? decision.status.replace("_", " ") : "waiting";
  showWord(decision?.label ?? status, !decision?.label);
  const bars = byId("bars");
  if (bars.dataset.classes !== JSON.stringify(classes)) {
    bars.dataset.classes = JSON.stringify(classes);
    bars.replaceChildren(
      ...classes.flatMap((name) => {
        const track = element("div", "", "track");
        track.append(element("div"));
        return [element("span", name), track, element("output")];
      }),
    );
  }
  classes.forEach((name, at) => {
    const [label, track, output] = [...bars.children].slice(3 * at);
    const share = decision?.probabilities?.[name];
    track.firstChild.style.width = `${100 * (share ?? 0)}%`;
    output.textContent = share === undefined ? "–" : `${Math.round(100 * share)}%`;
    for (const part of [label, track]) part.classList.toggle("chosen", name === decision?.label);
  });
}

export function showQuality(quality) {
  byId("quality").replaceChildren(
    ...Object.entries(quality).map(([name, word]) =>
      word === "good" ? element("li", `✓ ${name}`) : element("li", `✗ ${name} ${word}`, "warn"),
    ),
  );
}
