"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import yaml

from sae_lib.errors import InputError

Pairs = tuple[tuple[str, str], ...]


def output_dir_option(default: str | None, shown: str = "") -> Callable[..., Any]:
    """Return the option ``-o``."""
    return click.option(
        "-o",
        "--output-dir",
        type=click.Path(file_okay=False, path_type=Path),
        default=default,
        show_default=shown or True,
        help="The folder to write to.",
    )


def parameter_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add ``-p NAME VALUE`` and ``-f FILE`` to a command."""
    pairs = click.option(
        "-p",
        "--parameter",
        "pairs",
        nargs=2,
        multiple=True,
        metavar="NAME VALUE",
        help="Set a parameter; repeat it for more.",
    )
    file = click.option(
        "-f",
        "--parameters-file",
        "file",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="A YAML file of parameters. -p overrides it.",
    )
    return pairs(file(command))


trust_option = click.option(
    "--trust",
    is_flag=True,
    help="Let a run.json or settings file run code: any formula, and any notebook.",
)


def parameters_from(pairs: Pairs, file: Path | None, trust: bool = False) -> dict[str, Any]:
    """Return the parameters of a YAML file and of the command line, which goes last."""
    given: dict[str, Any] = {}
    for name, value in pairs:
        if name in given and name.rpartition(".")[2] != "data":
            raise InputError(f"Parameter {name} is given twice. Give it once.")
        given[name] = [v for n, v in pairs if n == name] if name in given else value
    stored = _read_file(file) if file else {}
    if "format_version" in stored:
        raise InputError(f"{file} is the record of a run. Repeat it with: sae-book run {file}")
    if stored and not trust:
        from sae_book.run.trust import refuse_code

        refuse_code({name: stored[name] for name in stored if name not in given}, file)
    return stored | given


class _Loader(yaml.SafeLoader):
    """Keeps a code such as 06 as text, and refuses a name that comes twice."""

    def construct_whole_number(self, node: yaml.ScalarNode) -> int | str:
        is_plain = node.value.lstrip("-").isdigit() and str(int(node.value)) == node.value
        return int(node.value) if is_plain else node.value

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        if len(mapping) < len(node.value):
            raise yaml.YAMLError("a name is given twice")
        return mapping


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_whole_number)


def _read_file(file: Path) -> dict[str, Any]:
    try:
        content = yaml.load(file.read_bytes(), _Loader) or {}
    except yaml.YAMLError as error:
        raise InputError(f"{file} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(content, dict):
        raise InputError(f"{file} must hold one parameter a line, such as 'year: 2023'.")
    return content
