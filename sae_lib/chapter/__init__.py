"""What the book's notebooks call: captioned tables and figures, computed prose, and the outputs."""

from sae_lib.chapter.markup import escape
from sae_lib.chapter.page import Chapter

__all__ = ["Chapter", "escape"]
