"""A book of three small pages, with the real configuration."""

import shutil

import pytest

from sae_book.build import cells, sources
from tests.book.stand_ins import notebook

PAGES = {
    "intro": "# %% [markdown]\n# # Start\n#\n# ```{bibliography}\n# ```",
    "years": """
# %% [markdown]
# # Years

# %% tags=["parameters"]
last_year = 2011

# %%
assert last_year < 3000, "too late"
print("until", last_year)
""",
}


@pytest.fixture
def root(tmp_path, example_chapter):
    book = tmp_path / "root" / "book"
    shutil.copytree(sources.ROOT / "book/_static", book / "_static")
    shutil.copy(sources.BIBLIOGRAPHY, book)
    shutil.copy(example_chapter, book)
    shutil.copy(sources.ROOT / "_config.yml", book.parent)
    for name, script in PAGES.items():
        cells.write(notebook(script), book / f"{name}.ipynb")
    chapters = [{"file": "book/small"}, {"file": "book/years"}]
    contents = {"format": "jb-book", "root": "book/intro", "parts": [{"chapters": chapters}]}
    sources.write_yaml(contents, book.parent / "_toc.yml")
    return book.parent
