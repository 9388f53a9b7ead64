// Takes "More like this" on, a step at a time, and keeps the best matches of all the steps.
import { call } from "../../studyapp/api.js";
import { byId, element, showProblem } from "../../studyapp/dom.js";

const similarityOf = (tile) => Number(tile.dataset.similarity);
const isSelected = (tile) => Boolean(tile.querySelector(":checked"));

/** Writes lengths of time in the unit that suits the whole. */
function timeWriter(total_s) {
  const [unit, seconds] = total_s >= 7200 ? ["hours", 3600] : total_s >= 120 ? ["minutes", 60] : ["seconds", 1];
  const number = (s) => (s / seconds).toLocaleString("en", s < 10 * seconds ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 0 });
  return { number, unit };
}

export function startSearch(onNewTiles) {
  const state = JSON.parse(byId("first-step").textContent);
  const list = byId("tiles"), { number, unit } = timeWriter(state.total_s);
  let best = [...list.children], isPaused = false, isAsking = false;
  // Once someone is listening, tiles must not move under their hands.
  let isInUse = false;

  function showProgress() {
    const { searched_s, without_embeddings_s, total_s, position } = state;
    const amount = position || without_embeddings_s ? `${number(searched_s)} of ${number(total_s)}` : `all ${number(searched_s)}`;
    const ending = position ? (isPaused ? ". Paused." : " so far…") : best.length ? "." : ", and there is nothing else to compare.";
    byId("searched").textContent = `Searched ${amount} ${unit} of non-silent audio${ending}`;
    byId("search-progress").value = position ? (searched_s + without_embeddings_s) / total_s : 1;
    Object.assign(byId("pause"), { hidden: !position, textContent: isPaused ? "Go on" : "Pause" });
    byId("not-searched").hidden = !without_embeddings_s;
    byId("not-searched").textContent = `${number(without_embeddings_s)} ${unit} could not be searched, since the encoder in use has not scored that audio.`;
    const better = best.filter((tile) => !tile.isConnected).length;
    Object.assign(byId("show-better"), { hidden: !better, textContent: `Show ${better} closer ${better === 1 ? "match" : "matches"}` });
  }

  function showBest() {
    list.replaceChildren(...best, ...[...list.children].filter((tile) => isSelected(tile) && !best.includes(tile)));
    onNewTiles();
  }

  function takeIn(step) {
    const known = new Set(best.map((tile) => tile.dataset.sound));
    // Inside a template, a picture is not fetched until its tile is shown.
    const found = [...element("template", { innerHTML: step.tiles }).content.children].filter((tile) => !known.has(tile.dataset.sound));
    best = [...best, ...found].sort((a, b) => similarityOf(b) - similarityOf(a)).slice(0, state.most);
    state.searched_s += step.searched_s;
    state.without_embeddings_s += step.without_embeddings_s;
    state.position = step.position;
    if (found.length && !isInUse) showBest();
  }

  async function goOn() {
    if (isAsking) return;
    isAsking = true;
    while (state.position && !isPaused) {
      const query = new URLSearchParams(location.search);
      query.set("position", state.position);
      query.set("above", best.length < state.most ? -1 : similarityOf(best.at(-1)));
      try {
        takeIn(await call("GET", `${byId("search").dataset.address}?${query}`));
      } catch (error) {
        isPaused = true;
        showProblem(`The search has stopped. ${error.message}`);
      }
      showProgress();
    }
    isAsking = false;
  }

  for (const type of ["focusin", "pointerdown"]) list.addEventListener(type, () => (isInUse = true));
  byId("select-all").addEventListener("change", () => (isInUse = true));
  byId("show-better").onclick = () => {
    showBest();
    showProgress();
    list.querySelector(".picture").focus();
  };
  byId("pause").onclick = () => {
    isPaused = !isPaused;
    showProblem("");
    showProgress();
    goOn();
  };
  showProgress();
  goOn();
}
