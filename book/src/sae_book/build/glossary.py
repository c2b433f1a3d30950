"""Link the first use of each of the glossary's terms on a page."""

import re
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

GLOSSARY = "book/reference/glossary"
_NOT_PROSE = (nodes.reference, addnodes.pending_xref, nodes.literal, nodes.math, nodes.raw)
# These often have another sense, such as a chain's effective sample size.
_AMBIGUOUS = ("Score", "Information", "Poverty", "Effective sample size")


def link_terms(app: Sphinx, tree: nodes.document) -> None:
    """Turn those uses into references, before Sphinx resolves them."""
    path, page = Path(app.srcdir, f"{GLOSSARY}.md"), app.env.docname
    if page == GLOSSARY or not path.is_file():
        return
    listed = path.read_text(encoding="utf-8").partition("{glossary}")[2].partition("```")[0]
    terms = [term for term in re.findall(r"^\w.*", listed, re.MULTILINE) if term not in _AMBIGUOUS]
    for term in sorted(terms, key=len, reverse=True):
        # An abbreviation keeps its case, so that "SAR" is found and "Sar" is not.
        words = re.escape(term).replace(r"\ ", r"\s+")
        spelt = words if term[:2].isupper() else f"(?i:{words})"
        pattern = re.compile(rf"(?<![\w-]){spelt}s?(?![\w-])")
        for text in tree.findall(nodes.Text):
            found = pattern.search(text)
            if found and _is_prose(text):
                target = {"refdomain": "std", "reftype": "term", "reftarget": term, "refdoc": page}
                link = addnodes.pending_xref("", nodes.inline("", found[0]), **target)
                before, after = text[: found.start()], text[found.end() :]
                text.parent.replace(text, [nodes.Text(before), link, nodes.Text(after)])
                break


def _is_prose(text: nodes.Text) -> bool:
    node = text.parent
    while isinstance(node, nodes.Inline) and not isinstance(node, _NOT_PROSE):
        node = node.parent
    return isinstance(node, nodes.paragraph)
