// Small behaviours that any page asks for with a data- attribute.

import "./selection.js";

const player = new Audio();
let playingButton = null;

function stopPlaying(text = "Play") {
  player.pause();
  if (playingButton) playingButton.textContent = text;
  playingButton = null;
}
player.addEventListener("ended", () => stopPlaying());
player.addEventListener("error", () => stopPlaying("Could not play"));

function togglePlaying(button) {
  const wasPlaying = button === playingButton;
  stopPlaying();
  if (wasPlaying) return;
  playingButton = button;
  button.textContent = "Stop";
  player.src = button.dataset.play;
  player.play().catch(() => {}); // The error event reports it.
}

async function copy(button) {
  const input = document.getElementById(button.dataset.copy);
  input.select();
  try {
    await navigator.clipboard.writeText(input.value);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Press Ctrl-C"; // There is no clipboard API without HTTPS.
  }
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.play) togglePlaying(target);
  if (target.dataset.copy) copy(target);
  if ("print" in target.dataset) print();
  for (const menu of document.querySelectorAll("details[data-menu][open]")) {
    if (!menu.contains(target)) menu.open = false;
  }
});

document.addEventListener("keydown", ({ key }) => {
  const menu = document.querySelector("details[data-menu][open]");
  if (key !== "Escape" || !menu) return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});
