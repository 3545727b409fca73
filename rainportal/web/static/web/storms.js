// Choosing one of the largest storms fills in the period of a storm report.
document.getElementById("largest-storms").addEventListener("click", ({ target }) => {
  if (!target.dataset.start) return;
  document.getElementById("id_start").value = target.dataset.start;
  document.getElementById("id_end").value = target.dataset.end;
  document.getElementById("id_start").focus();
});
