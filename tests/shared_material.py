"""Where the material that may not be committed lies, for the tests that skip without it."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
OUTSIDE = SHARED / "outside"

needs_outside = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="../shared/outside is absent")
