// The button that reads Pause while a clip is sounding, and Play otherwise.

export function showPlaying(button, player) {
  const word = player.isSounding ? "Pause" : "Play";
  if (button.firstElementChild.textContent !== word) button.firstElementChild.textContent = word;
}

/** Pauses where it is, or carries on from there. Once the clip has ended, it calls `replay`. */
export function playOrPause(player, replay) {
  if (player.position === null) replay();
  else if (player.isSounding) player.suspend();
  else player.resume();
}
