"""The home page: what a model buys, and each paper with a line and a picture."""

import inspect
from importlib import import_module

import sae_lib as sae
from sae_book import plots
from sae_book.chapters.scorecard import PAPERS
from sae_book.chapters.silesia_counties import inputs
from sae_book.page import Chapter, escape
from sae_book.parameters import SilesiaCounties


def show_what_a_model_buys(chapter: Chapter) -> None:
    """Map the relative error in Silesia, with and without a model."""
    areas = inputs.read(SilesiaCounties())
    assert areas.neighbours is not None  # the shipped data have a map
    model = sae.SpatialFayHerriot(
        areas.formula, areas.table, **areas.errors, neighbours=areas.neighbours
    )
    ree = sae.compare({"With a spatial model": model.fit()})["ree"]
    ree = ree.rename(columns={"direct": "The survey alone"})
    figure = plots.choropleth(areas.shapes, ree, unit="Relative error, %", breaks=[2, 4, 6, 8])
    figure.set_size_inches(5.8, 2.4)
    before, after = ree.max()
    chapter.figure(
        figure,
        "what-it-buys",
        caption="Income per person in the Silesian counties, 2004. The largest standard error "
        f"falls from {before:.0f}% of the estimate to {after:.0f}%.",
        alt="Two maps of the relative error by county. The model's is far paler than the survey's.",
        provenance=["printed", "recovered"],
    )


def show_papers(chapter: Chapter) -> None:
    """Show each paper's picture, with a link to its chapter and a line on what we found."""
    for paper in PAPERS.values():
        package = f"sae_book.chapters.{paper.chapter}"
        thumbnail = import_module(f"{package}.figures").thumbnail
        headline = import_module(f"{package}.verdict").headline()
        name = f"**[{paper.title}]({paper.chapter}.html)**"
        chapter.figure(
            thumbnail(),
            paper.chapter,
            caption=f"{name} *[{paper.citation}](reference/bibliography.html).* {escape(headline)}",
            alt=(inspect.getdoc(thumbnail) or paper.title).splitlines()[0],
            provenance=paper.picture,
        )
