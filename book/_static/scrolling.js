// Mark the equations and tables that are wider than their box, so that book.css can show it.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const LABELS = "tbody tr:first-child > :is(:first-child, :nth-child(2):has(> .text))";
  const mark = (box) => {
    // A formula in a line may overhang its own box by a few pixels, with room to spare.
    const room = box.matches("span") ? box.parentElement.clientWidth : box.clientWidth;
    const isWide = room > 0 && box.scrollWidth > room + 2;
    box.classList.toggle("sae-wide", isWide);
    box.classList.toggle("sae-more", isWide && box.scrollWidth > box.clientWidth + box.scrollLeft + 2);
    // The names stay in view: the wider of two columns of labels, if it leaves room for the rest.
    const [names] = [...box.querySelectorAll(LABELS)]
      .filter((cell) => isWide && cell.offsetWidth < 0.6 * room)
      .sort((one, other) => other.offsetWidth - one.offsetWidth);
    box.dataset.pinned = names ? names.cellIndex + 1 : "";
  };
  const observer = new ResizeObserver((entries) =>
    requestAnimationFrame(() => entries.forEach((entry) => mark(entry.target))),
  );
  const boxes = "div.math mjx-container, span.math, .sae-scroll, .pst-scrollable-table-container";
  for (const box of document.querySelectorAll(boxes)) {
    observer.observe(box);
    box.addEventListener("scroll", () => mark(box));
  }
});
