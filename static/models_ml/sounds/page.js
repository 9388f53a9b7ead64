// The Sounds page: its filters, and the keys and clicks on its tiles.
import { byId } from "../../studyapp/dom.js";
import { showSelection } from "../../studyapp/selection.js";
import { play, stop, togglePlaying } from "./playing.js";
import { startSearch } from "./search.js";
import { sendSelection } from "./sending.js";

const FIELDS = "select, textarea, input:not([type=checkbox])";
const form = byId("sounds");
const allTiles = () => [...byId("tiles").children];
const pictureOf = (tile) => tile.querySelector(".picture");
let current = null;

/** Only the current tile is in the order of Tab, or it would take 200 presses to get past them. */
function makeCurrent(tile) {
  current = tile;
  for (const one of allTiles()) {
    one.classList.toggle("current", one === tile);
    for (const control of one.querySelectorAll("button, a, input")) control.tabIndex = one === tile ? 0 : -1;
  }
}

function move(steps) {
  const tiles = allTiles();
  const columns = getComputedStyle(byId("tiles")).gridTemplateColumns.split(" ").length;
  const isInside = byId("tiles").contains(document.activeElement);
  const next = isInside ? tiles[tiles.indexOf(current) + steps(columns)] : current;
  if (!next) return;
  pictureOf(next).focus();
  if (byId("play-on-move").checked) play(pictureOf(next));
}

/** Plays the tiles in turn, from this one to the page's last. Playing anything else ends that. */
function playOnFrom(tile) {
  const tiles = allTiles();
  const [next, after] = tiles.slice(tiles.indexOf(tile)).filter((one) => pictureOf(one).dataset.audio);
  if (!next) return;
  // Someone who is setting a filter keeps the focus.
  if (document.activeElement.matches(FIELDS)) makeCurrent(next);
  else pictureOf(next).focus();
  play(pictureOf(next), (isFinished) => {
    byId("play-all").ariaPressed = "false";
    if (isFinished && after) playOnFrom(after);
  });
  byId("play-all").ariaPressed = "true";
}

function togglePlayingAll() {
  if (byId("play-all").ariaPressed === "true") stop();
  else if (current) playOnFrom(current === allTiles().at(-1) ? allTiles()[0] : current);
}

const KEYS = {
  arrowleft: () => move(() => -1),
  arrowright: () => move(() => 1),
  arrowup: () => move((columns) => -columns),
  arrowdown: () => move((columns) => columns),
  " ": () => {
    pictureOf(current).focus();
    togglePlaying(pictureOf(current));
  },
  a: togglePlayingAll,
  x: () => current.querySelector("input")?.click(),
  m: () => current.querySelector(".like")?.click(),
  o: () => current.querySelector(".where").click(),
};

function onKey(event) {
  const { target } = event, key = event.key.toLowerCase();
  if (!current || !(key in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
  if (target.matches(FIELDS)) return;
  // On a button or a checkbox, Space already does what it should.
  if (key === " " && target.matches("button, input, summary")) return;
  event.preventDefault();
  KEYS[key]();
}

function showTiles() {
  const tiles = allTiles();
  makeCurrent(tiles.includes(current) ? current : (tiles[0] ?? null));
  showSelection(form);
}

function followSelection({ target }) {
  const boxes = [...form.querySelectorAll("[name=sound]")];
  if (target.id === "select-all") for (const box of boxes) box.checked = target.checked;
  else byId("select-all").checked = boxes.length > 0 && boxes.every((box) => box.checked);
  byId("outcome").hidden = true;
  showSelection(form);
}

// Empty filters stay out of the address, so that it is short enough to pass on. With no filter at all
// the page would show the target, so an empty label stays in.
byId("filters")?.addEventListener("formdata", ({ formData }) => {
  for (const [name, value] of [...formData]) if (!value && name !== "label") formData.delete(name);
});

byId("more")?.addEventListener("click", ({ target }) => {
  byId("more-filters").hidden = !byId("more-filters").hidden;
  target.setAttribute("aria-expanded", !byId("more-filters").hidden);
});

document.addEventListener("click", ({ target }) => {
  const picture = target.closest(".picture");
  if (!picture) return;
  picture.focus(); // Safari does not, and the keys go on from here.
  togglePlaying(picture);
});

if (form) {
  document.addEventListener("keydown", onKey);
  byId("tiles").addEventListener("focusin", ({ target }) => makeCurrent(target.closest(".tile")));
  form.addEventListener("change", followSelection);
  byId("select-all").addEventListener("change", followSelection);
  byId("play-all").addEventListener("click", togglePlayingAll);
  form.addEventListener("submit", sendSelection);
  showTiles();
  if (byId("search")) startSearch(showTiles);
}
