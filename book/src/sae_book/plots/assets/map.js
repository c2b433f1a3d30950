document.querySelectorAll(".sae-map").forEach((root) => {
  if (root.started) return;
  root.started = true;
  const [svg, tip, outline, search, count] = ["svg", ".sae-tip", ".sae-outline", "input", "output"]
    .map((selector) => root.querySelector(selector));
  const paths = [...svg.querySelectorAll("g path")];
  const rows = [...root.querySelectorAll("tbody tr")];
  // The titles are the tooltips of a page without scripts; here ours replace them.
  const texts = paths.map((path) => path.removeChild(path.firstChild).textContent);
  const plain = (text) => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "")
    .replace(/[łđøı]/g, (letter) => "ldoi"["łđøı".indexOf(letter)]).replace(/[\s\p{P}]/gu, "");
  const clamp = (value, most) => Math.max(0, Math.min(value, most));
  let current = -1, chosen = -1;

  function select(index) {
    current = index;
    tip.textContent = texts[index] ?? "";
    outline.setAttribute("d", paths[index]?.getAttribute("d") ?? "");
    if (index < 0) return;
    const view = svg.getBoundingClientRect(), area = paths[index].getBoundingClientRect();
    const left = area.left + area.width / 2 - view.left - tip.offsetWidth / 2;
    const above = area.top - view.top - tip.offsetHeight - 4;
    tip.style.left = clamp(left, view.width - tip.offsetWidth) + "px";
    tip.style.top = clamp(above < 0 ? area.bottom - view.top + 4 : above, view.height - tip.offsetHeight) + "px";
  }

  // A page can choose an area with root.choose, and hears of the reader's choice as "sae-choose".
  root.choose = (code) => select((chosen = paths.findIndex((path) => path.dataset.area === code)));
  const announce = () => current >= 0 &&
    root.dispatchEvent(new CustomEvent("sae-choose", { detail: paths[current].dataset.area, bubbles: true }));
  svg.onpointerover = (event) => select(paths.indexOf(event.target));
  svg.onclick = (event) => (select(paths.indexOf(event.target)), announce());
  rows.forEach((row, index) => (row.onpointerenter = () => select(index)));
  root.onmouseleave = svg.onblur = () => select(chosen);
  addEventListener("resize", () => select(current));
  root.onkeydown = (event) => {
    // The book would turn the page on an arrow key.
    if (event.key.startsWith("Arrow")) event.stopPropagation();
  };
  svg.onkeydown = (event) => {
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") select(-1);
    if (event.key === "Enter") announce();
    if (!step) return;
    event.preventDefault();
    select((Math.max(current, step > 0 ? -1 : 0) + step + paths.length) % paths.length);
  };
  if (!search) return;
  search.oninput = () => {
    const wanted = plain(search.value.trim());
    rows.forEach((row, index) => {
      row.hidden = !plain(row.cells[0].textContent).includes(wanted);
      paths[index].classList.toggle("sae-dim", row.hidden);
    });
    const found = rows.filter((row) => !row.hidden);
    count.textContent = `${found.length} of ${rows.length}`;
    const exact = found.filter((row) => plain(row.cells[0].firstChild.textContent) === wanted);
    const best = exact.length ? exact : found;
    select((chosen = wanted && best.length === 1 ? rows.indexOf(best[0]) : -1));
  };
  search.oninput();
});
