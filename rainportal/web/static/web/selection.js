// Ticking stations in the network's table, which brings up the actions on them.
"use strict";

{
  const form = document.getElementById("stations");
  const bar = form.querySelector(".selection");
  const boxes = [...form.querySelectorAll("[name=station]")];
  const all = form.querySelector("[name=all]");
  const wholePage = document.getElementById("tick-page");

  const count = () => {
    const ticked = boxes.filter((box) => box.checked).length;
    wholePage.checked = ticked === boxes.length;
    all.checked &&= wholePage.checked;
    bar.hidden = !ticked;
    bar.querySelector("[role=status] span").textContent = all.checked ? bar.dataset.all : ticked;
  };

  form.addEventListener("change", ({ target }) => {
    if (target === all || target === wholePage) boxes.forEach((box) => (box.checked = target.checked));
    count();
  });
  // Enter would otherwise press the form's first button, which sets up a run.
  form.elements.group_name?.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    form.querySelector("button[value=group]").click();
  });
  addEventListener("pageshow", count);
}
