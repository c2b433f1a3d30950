"""The book as a user gets it: installed from a wheel into a clean environment, and built there.

The site is built from the stored outputs, which nbval checks. The browser tests open it.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sae_book.build.sources import ROOT


class Environment:
    """A new virtual environment, and a working folder that is far from the checkout."""

    def __init__(self, folder):
        self.folder = folder
        self.bin = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        self.call(sys.executable, "-m", "venv", "--without-pip", "venv")

    def call(self, *command):
        variables = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        done = subprocess.run(
            command, cwd=self.folder, env=variables, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-6000:]}"
        return done.stdout

    def install(self, *what):
        pip = [sys.executable, "-m", "pip", "--python", self.bin / "python"]
        self.call(*pip, "install", "--no-compile", "-c", ROOT / "requirements.txt", *what)

    def sae_book(self, *arguments):
        return self.call(self.bin / "sae-book", *arguments)

    def repository(self):
        """Return a git repository of the checkout as it is now, committed or not."""
        copy = self.folder / "repository"
        if not copy.exists():
            for name in ("sae_lib", "book", "data"):
                shutil.copytree(ROOT / name, copy / name)
            for path in ROOT.iterdir():
                if path.is_file() and path.name != ".git":
                    shutil.copy(path, copy)
            git = ["git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@localhost"]
            self.call(*git, "init")
            self.call(*git, "add", ".")
            self.call(*git, "commit", "--no-gpg-sign", "-m", "A copy")
            self.call(*git, "clean", "-fdxq")
        return copy


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    clean = Environment(tmp_path_factory.mktemp("installed"))
    clean.call(sys.executable, "-m", "pip", "wheel", "--no-deps", clean.repository())
    clean.install(*clean.folder.glob("*.whl"))
    return clean


@pytest.fixture(scope="session")
def built_from_wheel(installed):
    installed.sae_book("build", "--no-execute")
    return installed.folder / "_build" / "html"


@pytest.fixture(scope="session")
def site(request):
    """The built book. SAE_BOOK_SITE names one that is built already, such as _build/html."""
    if ready := os.environ.get("SAE_BOOK_SITE"):
        return Path(ready).resolve()
    return request.getfixturevalue("built_from_wheel")
