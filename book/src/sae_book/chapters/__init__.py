"""The five papers, one package each, and the scorecard of what reproduced."""

from pathlib import Path

import yaml

_FOUND = {
    path.parent.name: yaml.safe_load(path.read_text(encoding="utf-8"))
    for path in Path(__file__).parent.glob("*/about.yml")
}
#: Each paper's ``about.yml``, by the name of its chapter, in the order of the book.
ABOUT = dict(sorted(_FOUND.items(), key=lambda item: item[1]["place"]))
