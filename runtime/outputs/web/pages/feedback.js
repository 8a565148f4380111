import { byId, follow, showDecision } from "/common.js";

follow("/state", (state) => {
  showDecision(state);
  byId("cue").textContent = state.cue === null ? "" : `Cue: ${state.cue}`;
});
