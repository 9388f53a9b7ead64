// Keys by name, such as "y", "shift+p" or "ctrl+z".

const OWN_KEYS = {
  "a, button, summary": ["enter", " "],
  "input[type=checkbox]": [" "],
  "input[type=range], input[type=radio]": ["arrowleft", "arrowright", "arrowup", "arrowdown"],
};

export function keyName(event) {
  // On a Cyrillic or Korean layout the letter differs, and on AZERTY the digit; the place does not.
  const place = event.code.match(/^Digit(\d)$/) ?? (/^[^ -~]$|^Process$/.test(event.key) && event.code.match(/^Key(.)$/));
  const sign = "+-=?".includes(event.key) && event.code !== "Digit6";
  return (place && !sign ? place[1] : event.key).toLowerCase();
}

/** `repeating` lists the keys that may be held down. */
export function bindKeys(actions, repeating = []) {
  addEventListener("keydown", (event) => {
    if (event.altKey || event.defaultPrevented || document.querySelector("dialog[open]")) return;
    const key = keyName(event);
    const focusUsesIt = ([selector, keys]) => event.target.matches(selector) && keys.includes(key);
    if (Object.entries(OWN_KEYS).some(focusUsesIt)) return;
    const ctrl = event.ctrlKey || event.metaKey ? "ctrl+" : "";
    const action = (event.shiftKey && actions[`${ctrl}shift+${key}`]) || actions[ctrl + key];
    if (!action) return;
    if (event.repeat && !repeating.includes(key)) event.preventDefault();
    else if (action(event) !== false) event.preventDefault();
  });
}

// After a click, Space and Enter should still do what the page says they do.
addEventListener("pointerup", () => setTimeout(() => document.activeElement?.closest("main :is(button, input)")?.blur()));
