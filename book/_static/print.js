// A print is light, shows what is folded, and shrinks what is too wide for the paper.
addEventListener("beforeprint", () => {
  const PAPER_WIDTH = 630; // pixels: A4 within its margins, less the padding of a solution's box
  const all = (selector) => [...document.querySelectorAll(`article :is(${selector})`)];
  const root = document.documentElement;
  const theme = root.dataset.theme;
  const folded = all("details:not([open], .hide)");
  const hidden = all(".toggle-hidden");
  const unfold = (open) => {
    root.dataset.theme = open ? "light" : theme;
    folded.forEach((item) => (item.open = open));
    hidden.forEach((item) => item.classList.toggle("toggle-hidden", !open));
  };
  unfold(true);
  addEventListener("afterprint", () => unfold(false), { once: true });

  const boxes = all("table, div.math");
  root.classList.add("sae-measuring");
  const widths = boxes.map((box) => box.scrollWidth);
  root.classList.remove("sae-measuring");
  boxes.forEach((box, i) => box.style.setProperty("--sae-fit", Math.min(1, PAPER_WIDTH / widths[i])));
});
