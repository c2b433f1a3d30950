// Accents, hyphens and spaces do not count in a search.
const plain = (text) => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "")
  .replace(/[łđøı]/g, (letter) => "ldoi"["łđøı".indexOf(letter)]).replace(/[\s\p{P}]/gu, "");

function sortBy(table, heading) {
  const sign = heading.ariaSort == "ascending" ? -1 : 1;
  const value = (body) => parseFloat(body.rows[0].cells[heading.cellIndex].dataset.sort);
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  // The whole stays first, and a cell with no figure comes last either way.
  const bodies = [...table.querySelectorAll("tbody:not(.total)")];
  table.append(...bodies.sort((a, b) => isNaN(value(a)) - isNaN(value(b)) || sign * (value(a) - value(b))));
}

for (const release of document.querySelectorAll(".release")) {
  const [find, count, map] = [".find input", ".find output", ".sae-map"].map((part) => release.querySelector(part));
  const areas = [...release.querySelectorAll("tbody.area")];

  function choose(chosen) {
    areas.forEach((area) => area.classList.toggle("chosen", area == chosen));
    map?.choose(chosen?.dataset.area);
  }

  function search() {
    const wanted = plain(find.value);
    const found = areas.filter((area) => !area.classList.toggle("unfound", !plain(area.rows[0].cells[0].textContent).includes(wanted)));
    count.textContent = count.dataset.words.replace("{found}", found.length).replace("{all}", areas.length);
    const exact = found.filter((area) => [area.querySelector("button").textContent, area.dataset.area].map(plain).includes(wanted));
    const best = exact.length ? exact : found;
    choose(wanted && best.length == 1 ? best[0] : null);
  }

  find.oninput = search;
  search();
  for (const table of release.querySelectorAll(".areas")) {
    const headings = [...table.tHead.querySelectorAll("[role=button]")].map((span) => span.textContent);
    const label = (row) => headings.forEach((text, place) => place && (row.cells[place].dataset.label = text));
    for (const body of table.tBodies) label(body.rows[0]);
    table.tHead.onkeydown = (event) => {
      if (event.key != "Enter" && event.key != " ") return;
      event.preventDefault();
      event.target.click();
    };
    table.onclick = (event) => {
      const body = event.target.closest("tbody"), heading = event.target.closest("thead th");
      if (heading?.querySelector("[role=button]")) sortBy(table, heading);
      if (!body) return;
      const button = body.querySelector("button");
      choose(areas.includes(body) ? body : null);
      if (button.ariaExpanded) {
        const open = button.ariaExpanded != "true";
        button.ariaExpanded = open;
        for (const row of body.querySelectorAll(".period")) {
          label(row);
          row.hidden = !open;
        }
      } else if (event.target == button && areas.includes(body)) map?.scrollIntoView({ block: "nearest" });
    };
  }
  release.addEventListener("sae-choose", (event) => {
    const area = areas.find((one) => one.dataset.area === event.detail);
    if (!area) return;
    find.value = "";
    search();
    choose(area);
    area.scrollIntoView({ block: "center" });
  });
}
// Paper has no way to unfold a table.
onbeforeprint = () => document.querySelectorAll("details").forEach((details) => (details.open = true));
