// The guide and the break. Each stops the sound and the clock until it is closed.

import { byId } from "../studyapp/dom.js";
import { bindKeys, keyName } from "./keys.js";

const KEYS = { guide: ["?", "f1"], pause: ["m"] };

export const onBreak = () => Boolean(document.querySelector("dialog[open]"));

/** `onChange(name)` is called with the name of the dialog that opened, or with none. */
export function offerBreaks(onChange) {
  for (const [name, keys] of Object.entries(KEYS)) {
    const dialog = byId(name);
    const open = () => {
      dialog.showModal();
      onChange(name);
    };
    byId(`open-${name}`).onclick = open;
    bindKeys(Object.fromEntries(keys.map((key) => [key, open])));
    dialog.onclose = () => {
      document.activeElement?.blur(); // Or Space would press the button that opened it.
      onChange();
    };
    dialog.onkeydown = (event) => {
      if (event.repeat || !keys.includes(keyName(event))) return;
      event.preventDefault();
      dialog.close();
    };
  }
}
