"""The package works outside the checkout, from a wheel and from a git URL."""

import json
import tomllib
import zipfile

import pandas as pd
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from sae_book.build import sources
from sae_book.build.sources import ROOT
from sae_lib import __version__


def with_installation(test):
    return pytest.mark.whole_book(pytest.mark.xdist_group("site")(test))


@with_installation
def test_the_wheel_carries_the_book_and_the_data_inside_the_package(installed):
    names = set(zipfile.ZipFile(next(installed.folder.glob("*.whl"))).namelist())
    assert {name.split("/")[0] for name in names} == {
        "sae_lib",
        "sae_book",
        f"sae_book-{__version__}.dist-info",
    }
    for path in sources.notebooks().values():
        assert f"sae_book/_book/{path.relative_to(ROOT).as_posix()}" in names
    assert {"sae_book/_book/_toc.yml", "sae_book/_data/gus/cpi.csv"} <= names
    where = installed.call(
        installed.bin / "python", "-c", "import sae_lib; print(sae_lib.__file__)"
    )
    assert where.startswith(str(installed.folder))


@with_installation
def test_build_from_the_wheel_gives_every_page(built_from_wheel):
    for page in sources.pages():
        assert (built_from_wheel / f"{page}.html").is_file()


@with_installation
def test_run_from_the_wheel(installed):
    installed.sae_book("run", "silesia_counties", "-o", "run")
    output = installed.folder / "run"
    assert json.loads((output / "run.json").read_text())["chapter"] == "silesia_counties"
    assert len(pd.read_csv(output / "public/estimates.csv").query("level == 'area'")) == 36
    assert "będziński" in (output / "public/report.html").read_text(encoding="utf-8")
    assert (output / "public/estimates.gpkg").is_file()


@with_installation
def test_a_git_url_installs_the_same_files_as_the_wheel(installed):
    def packages():
        found = installed.folder.glob("venv/**/site-packages/sae_*/**/*.*")
        return {
            path: path.read_bytes()
            for path in found
            if path.is_file() and path.suffix != ".pyc" and ".dist-info" not in str(path)
        }

    from_wheel = packages()
    installed.install("--force-reinstall", "--no-deps", f"git+{installed.repository().as_uri()}")
    origin = next(installed.folder.glob("venv/**/sae_book-*.dist-info/direct_url.json"))
    assert json.loads(origin.read_text())["vcs_info"]["vcs"] == "git"
    assert from_wheel
    assert packages() == from_wheel


def test_requirements_pin_every_dependency():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    for wanted in map(Requirement, project["dependencies"] + extras["dev"] + extras["dask"]):
        if wanted.name != project["name"]:
            assert pins[canonicalize_name(wanted.name)] in wanted.specifier


def test_the_citation_file_has_the_package_version():
    assert sources.read_yaml(ROOT / "CITATION.cff")["version"] == __version__
