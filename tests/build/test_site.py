"""Building, on a book of three small pages with the real configuration."""

import shutil
from unittest.mock import patch

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_output
from pypdf import PdfReader

from sae_book import outside
from sae_book.build import cells, preview, site, sources
from sae_lib.errors import ChapterError, InputError
from tests.book.page_checks import broken_links, needs_chromium
from tests.book.stand_ins import write_notebook

RELEASE = """
# %% [markdown]
# # A release

# %% tags=["parameters"]
data = ""
title = ""
output_dir = ""

# %%
import sae_book

made = sae_book.release(data=data, formula="income ~ 1", title=title, output_dir=output_dir)
print(made.estimates.to_string())
"""


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "out/html").mkdir(parents=True)
    (tmp_path / "out/html/.buildinfo").write_text("earlier")
    return tmp_path / "out"


def add_pages(root, *names):
    contents = sources.read_yaml(root / "_toc.yml")
    contents["parts"][0]["chapters"] += [{"file": f"book/{name}"} for name in names]
    sources.write_yaml(contents, root / "_toc.yml")


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def text_of(page):
    return " ".join(BeautifulSoup(page.read_bytes(), "html.parser").article.text.split())


def test_a_book_for_new_years_with_a_repository(root, earlier):
    shutil.copy(sources.ROOT / "book/setup.md", root / "book")
    (root / "book/rerun.md").write_text("# Rerun")
    add_pages(root, "setup", "rerun")
    before = files(root)
    parameters = {"last_year": "2024", "small.year": "2019"}
    site.build(earlier, parameters, root=root, repository="https://github.com/OWNER/NAME.git@next")

    assert files(root) == before
    assert [path.name for path in earlier.iterdir()] == ["html"]
    assert "until 2024" in text_of(earlier / "html/book/years.html")
    assert "Parameter Value year 2019" in text_of(earlier / "html/book/small.html")
    assert "settings: A small chapter Years" in text_of(earlier / "html/book/intro.html")
    setting_up = text_of(earlier / "html/book/setup.html")
    assert "git clone https://github.com/OWNER/NAME" in setting_up
    assert "rocket" in setting_up
    assert "no online repository" not in setting_up
    page = BeautifulSoup((earlier / "html/book/small.html").read_text(), "html.parser")
    assert page.select_one("#incomes img")["alt"] == "A dot an area."
    for address in (
        "https://mybinder.org/v2/gh/OWNER/NAME/next?urlpath=lab/tree/student/small.ipynb",
        "https://colab.research.google.com/github/OWNER/NAME/blob/notebooks/small.ipynb",
        "https://github.com/OWNER/NAME/blob/next/book/small.ipynb?plain=1",
        "../notebooks/small.ipynb",
    ):
        assert page.find("a", href=address), address
    launched = cells.read(earlier / "html/notebooks/years.ipynb")
    install = next(cell.source for cell in launched.cells if cell.cell_type == "code")
    with patch("importlib.util.find_spec", return_value=None), patch("subprocess.run") as pip:
        exec(install, {})
    assert pip.call_args.args[0][-1] == "git+https://github.com/OWNER/NAME@next"
    with patch("subprocess.run") as pip:
        exec(install, {})
    assert not pip.called


def test_an_edition_publishes_its_public_files_and_nothing_else_of_the_data(
    root, earlier, tmp_path
):
    write_notebook(RELEASE, root / "book/release.ipynb")
    (root / "_toc.yml").write_text(
        "format: jb-book\nroot: book/intro\nchapters: [file: book/release]"
    )
    table = pd.DataFrame({"area": list("ABCDEFGHIJ"), "year": 2024, "se": 30, "n": 50})
    table["income"] = [987.654, 1010, 1080, 940, 1100, 990, 1030, 900, 1060, 970]
    table.loc[0, "n"] = 1
    data = tmp_path / "hidden_folder" / "hidden_name.csv"
    data.parent.mkdir()
    table.to_csv(data, index=False)
    site.build(earlier, {"data": str(data), "title": "Pay <b>*now*</b>"}, root=root)

    html = earlier / "html"
    for path, content in files(html).items():
        if "_static" not in path.parts:
            for secret in ("987.654", "hidden_folder", "hidden_name", str(tmp_path)):
                assert secret.encode() not in content, path
    page = text_of(html / "book/release.html")
    assert "data not published title Pay <b>*now*</b>" in page
    assert "It publishes estimates.csv, estimates.xlsx, report.html" in page
    assert "A release, for 2024" in text_of(html / "book/intro.html")
    assert broken_links(html) == []


@needs_chromium
def test_the_pdf_holds_every_page_even_one_that_lacks_its_data(root, earlier, monkeypatch):
    stored = cells.read(root / "book/years.ipynb")
    for cell in stored.cells[1:]:
        cell.execution_count = 1
    stored.cells[-1].outputs = [new_output("stream", text="until long ago")]
    cells.write(stored, root / "book/years.ipynb")
    monkeypatch.setitem(outside.NEEDED_BY, "years", "absent.csv")
    site.build(earlier, root=root, pdf=True)
    pdf = PdfReader(earlier / "html/book.pdf")
    text = " ".join(" ".join(page.extract_text().split()) for page in pdf.pages)
    for words in (
        "A small chapter",
        "682.75",
        "The highest is 02",
        "until long ago",
        "not executed",
    ):
        assert words in text
    assert r"\(\bar y" not in text
    assert len(pdf.outline) >= 4
    assert 'href="../book.pdf"' in (earlier / "html/book/small.html").read_text(encoding="utf-8")


def test_a_sphinx_warning_fails_the_build_and_leaves_the_earlier_site(root, earlier):
    (root / "_toc.yml").write_text("format: jb-book\nroot: book/intro\n")
    (root / "book/intro.ipynb").unlink()
    (root / "book/intro.md").write_text("# Start\n\n{doc}`nowhere`\n")
    with pytest.raises(ChapterError, match=r"book/intro.md:3: .*nowhere") as caught:
        site.build(earlier, root=root)
    assert "Traceback" not in str(caught.value)
    assert list(files(earlier).values()) == [b"earlier"]


def test_a_failed_chapter_leaves_the_earlier_site(root, earlier):
    with pytest.raises(ChapterError, match="years, cell 4: AssertionError: too late"):
        site.build(earlier, {"last_year": 3000}, root=root)
    assert list(files(earlier).values()) == [b"earlier"]


def test_an_unexecuted_notebook_is_not_published(root, earlier):
    with pytest.raises(ChapterError, match="small: cell 2 was not executed"):
        site.build(earlier, execute=False, root=root)


@pytest.mark.parametrize(
    ("name", "hint"), [("last_yaer", "last_year"), ("smal.year", "small"), ("small.yer", "year")]
)
def test_a_misspelt_parameter_is_refused_before_anything_runs(root, earlier, name, hint):
    with pytest.raises(InputError, match=f"Did you mean '{hint}'"):
        site.build(earlier, {name: 1}, root=root)


def test_someone_elses_html_folder_is_not_replaced(root, tmp_path):
    (tmp_path / "html").mkdir()
    with pytest.raises(InputError, match="not a built book"):
        site.build(tmp_path, root=root)


def test_one_page_is_previewed_though_others_are_missing(root, tmp_path):
    (root / "book/small.ipynb").unlink()
    (tmp_path / "draft.md").write_text("# Draft\n\nSee [](small.ipynb), not {doc}`nowhere`.\n")
    html, warnings = preview.build_page(tmp_path / "draft.md", tmp_path / "out", root)
    assert 'href="small.html"' in html.read_text()
    assert "nowhere" in warnings
    assert "small" not in warnings
