// Selecting rows of a list for a bulk action.
//
// A form with `data-selection="NAME"` holds checkboxes of that name, perhaps one with
// `data-select-all`, and a `.bulk` bar. The bar's `data-selected-count` says how many are selected,
// and its buttons are disabled while none is.

function boxesOf(form) {
  return [...form.elements].filter((box) => box.name === form.dataset.selection && !box.disabled);
}

export function showSelection(form) {
  const boxes = boxesOf(form);
  const count = boxes.filter((box) => box.checked).length;
  const all = form.querySelector("[data-select-all]");
  if (all) {
    all.checked = count > 0 && count === boxes.length;
    all.indeterminate = count > 0 && count < boxes.length;
  }
  const bar = form.querySelector(".bulk");
  if (!bar) return;
  bar.classList.toggle("idle", count === 0);
  bar.querySelector("[data-selected-count]").textContent = `${count || "None"} selected`;
  for (const control of bar.querySelectorAll("button, select, input")) control.disabled = !count;
}

function showAll() {
  document.querySelectorAll("form[data-selection]").forEach(showSelection);
}

document.addEventListener("change", ({ target }) => {
  const form = target.form;
  if (!form?.dataset.selection) return;
  if ("selectAll" in target.dataset) for (const box of boxesOf(form)) box.checked = target.checked;
  showSelection(form);
});
document.addEventListener("htmx:afterSwap", showAll);
window.addEventListener("pageshow", showAll);
showAll();
