"""Words live in Markdown, and neither they nor a figure can part from what was computed."""

import nbformat
import pytest
from matplotlib.figure import Figure

from sae_book.build import cells, sources
from sae_book.chapters import ABOUT
from sae_book.page import Chapter
from sae_book.plots.digest import digest
from sae_lib.errors import SaeError

ARTICLES = [f"{name}_paper" for name in ABOUT]
LESSONS = [name for name, path in sources.notebooks().items() if path.parent.name == "course"]


@pytest.mark.parametrize("name", [*ABOUT, *ARTICLES, *LESSONS, "real_people"])
def test_most_words_are_in_markdown(name):
    stored = cells.read(sources.find_notebook(name)).cells
    written = sum(len(cell.source.split()) for cell in stored if cell.cell_type == "markdown")
    outputs = [output.get("data", {}) for cell in stored for output in cell.get("outputs", [])]
    texts = [data.get("text/markdown", "") for data in outputs]
    computed = sum(len(text.split()) for text in texts if not text.startswith("| Verdict"))
    assert written >= 4 * computed


@pytest.mark.parametrize("name", ABOUT)
def test_a_paper_has_one_name(name):
    title = ABOUT[name]["title"]
    article = cells.read(sources.find_notebook(f"{name}_paper"))
    assert article.cells[0].source.startswith(f"# {title}")
    assert title in nbformat.writes(cells.read(sources.find_notebook("intro")))


@pytest.mark.parametrize("name", ABOUT)
def test_an_analysis_has_no_guard_and_ends_with_its_results(name):
    analysis = cells.read(sources.find_notebook(name))
    assert not any(
        word in nbformat.writes(analysis) for word in ("chapter.shipped", "shipped-only")
    )
    code = [cell.source for cell in analysis.cells if cell.cell_type == "code"]
    assert ("chapter.summarise(" if name == "simulation" else "show_published()") in code[-1]


def test_a_wrong_number_or_finding_stops_the_notebook():
    chapter = Chapter("test")
    chapter.confirm({"falls by 28%": 27.6, "the east is poorer": True})
    for wrong in ({"falls by 28%": 27.4}, {"the east is poorer": False}):
        with pytest.raises(SaeError, match="The text says"):
            chapter.confirm(wrong)


def test_a_digest_follows_the_data_and_not_their_rounding_noise():
    def drawn(values):
        figure = Figure()
        figure.subplots().plot(values)
        return digest(figure)

    assert drawn([1, 4, 2]) == drawn([1, 4 + 1e-12, 2])
    assert len({drawn([1, 4, 2]), drawn([1, 5, 2]), drawn([4, 1, 2]), drawn([])}) == 4
