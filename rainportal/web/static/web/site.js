// The menu: it marks the current page, and a fold in it closes on Escape or when attention goes elsewhere.
"use strict";

function closeMenus(except) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!menu.contains(except)) menu.open = false;
  }
}

for (const link of document.querySelectorAll("header.site nav a")) {
  if (link.pathname === location.pathname) link.setAttribute("aria-current", "page");
}
document.addEventListener("click", (event) => closeMenus(event.target));
document.addEventListener("focusin", (event) => closeMenus(event.target));
document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  event.target.closest("details.menu")?.querySelector("summary").focus();
  closeMenus(null);
});

// A form that holds typed work asks before the page is left. "now" marks one that came back unsaved.
for (const form of document.querySelectorAll("form[data-ask-before-leaving]")) {
  let unsaved = form.dataset.askBeforeLeaving === "now";
  form.addEventListener("input", () => (unsaved = true));
  form.addEventListener("submit", () => (unsaved = false));
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
}

// A search box that narrows a long list of tick boxes.
for (const search of document.querySelectorAll("input[data-narrows]")) {
  const folded = (text) => text.normalize("NFKC").toLowerCase();
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", () => {
    for (const row of document.querySelector(search.dataset.narrows).children) {
      row.style.display = folded(row.textContent).includes(folded(search.value)) ? "" : "none";
    }
  });
}
