// The settings page: says when changes are unsaved, and marks the section in view in the index.

const form = document.getElementById("settings");
const values = () => new URLSearchParams(new FormData(form)).toString();
const asLoaded = values();
let isSaving = false;

form.addEventListener("input", () => {
  document.getElementById("unsaved").textContent = values() === asLoaded ? "" : "You have unsaved changes.";
});
form.addEventListener("submit", () => (isSaving = true));
addEventListener("beforeunload", (event) => {
  if (!isSaving && values() !== asLoaded) event.preventDefault();
});

const links = [...document.querySelectorAll('.settings > nav a[href^="#"]')];

function markSectionInView() {
  const hasBegun = (link) => document.querySelector(link.hash)?.getBoundingClientRect().top < innerHeight / 4;
  const current = links.findLast(hasBegun) ?? links[0];
  for (const link of links) link.ariaCurrent = link === current ? "location" : null;
}
addEventListener("scroll", markSectionInView, { passive: true });
markSectionInView();
