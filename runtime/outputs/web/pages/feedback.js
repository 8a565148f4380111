import { byId, followDecoder, showCommand, showDecision } from "/common.js";

followDecoder((state) => {
  showDecision(state);
  showCommand(state);
  byId("cue").textContent = state.cue === null ? "" : `Cue: ${state.cue}`;
});
