// Mark the equations and tables that are wider than their box, so that book.css can show it.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const mark = (box) => {
    // A formula in a line may overhang its own box by a few pixels, with room to spare.
    const room = box.matches("span") ? box.parentElement.clientWidth : box.clientWidth;
    const isWide = room > 0 && box.scrollWidth > room + 2;
    const names = box.querySelector("tbody tr > :first-child");
    box.classList.toggle("sae-wide", isWide);
    box.classList.toggle("sae-more", isWide && box.scrollWidth > box.clientWidth + box.scrollLeft + 2);
    // A first column stays in view, unless it would leave no room for the others.
    box.classList.toggle("sae-pinned", isWide && names?.offsetWidth < 0.6 * box.clientWidth);
  };
  const observer = new ResizeObserver((entries) =>
    requestAnimationFrame(() => entries.forEach((entry) => mark(entry.target))),
  );
  for (const box of document.querySelectorAll(".math, .sae-scroll, .pst-scrollable-table-container")) {
    observer.observe(box);
    box.addEventListener("scroll", () => mark(box));
  }
});
