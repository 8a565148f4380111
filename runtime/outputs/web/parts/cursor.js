// Training's field: targets round a circle, and the cursor that the evidence moves.

import { byId, colourOf, element } from "/common.js";

function put(part, [x, y]) {
  part.style.setProperty("--x", x);
  part.style.setProperty("--y", y);
}

export function showField(field) {
  byId("field").hidden = !field;
  if (!field) return;
  const { targets, cued, cursor, reached, moving } = field;
  const classes = targets.map(({ name }) => name);
  // A target's edge is where the cursor counts as on it, unless they would then overlap.
  byId("field").style.setProperty("--share", Math.min(0.6, 5 / targets.length));
  byId("field").classList.toggle("flat", targets.length === 2);
  byId("targets").replaceChildren(
    ...targets.map(({ name, word, place }) => {
      const target = element("div", word, "target");
      target.style.setProperty("--colour", colourOf(name, classes));
      target.classList.toggle("cued", name === cued);
      target.classList.toggle("reached", name === reached);
      put(target, place);
      return target;
    }),
  );
  // It glides from one decision to the next, and jumps back to the middle.
  byId("cursor").style.transitionDuration = `${moving}s`;
  put(byId("cursor"), cursor);
}
