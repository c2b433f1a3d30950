"""Keep a record or a settings file to data: a formula in one may not run code of its own."""

import ast
import re
from collections.abc import Mapping
from typing import Any

from sae_book.parameters import items_of
from sae_lib.errors import InputError

_NUMERIC = ("log", "log10", "log2", "exp", "sqrt", "abs")
FUNCTIONS = (
    *_NUMERIC,
    "I",
    "C",
    "factor",
    "Q",
    "center",
    "scale",
    "standardize",
    "poly",
    "bs",
    "cr",
)
_CALLS = {
    *FUNCTIONS,
    *(f"np.{name}" for name in (*_NUMERIC, "log1p", "square", "arcsin", "minimum", "maximum")),
    *("Treatment", "Sum", "Helmert", "contr.treatment", "contr.sum", "contr.helmert"),
}
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow)
# Quotes of one kind hold no other kind, so that every parser sees the same pieces.
_QUOTED = re.compile(r"""`[^`'"\\~\n]*`|'[^`'"\\~\n]*'|"[^`'"\\~\n]*\"""")
_WITH_FORMULAS = ("formula", "candidates", "component")


def refuse_code(parameters: Mapping[str, Any], where: object) -> None:
    """Raise an error if a formula holds more than columns, arithmetic and the known functions."""
    for key, value in parameters.items():
        name = str(key).rpartition(".")[2]
        if name not in _WITH_FORMULAS or not value:
            continue
        for text in value if isinstance(value, list) else [value]:
            is_list = name == "candidates"
            if not isinstance(text, str) or not _is_data(text, is_list):
                raise InputError(
                    f"The {name} in {where} could run code: {text!r}. A file may give columns, "
                    f"arithmetic and {', '.join(FUNCTIONS)}. If you trust its author, add --trust."
                )


def _is_data(text: str, is_list: bool) -> bool:
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    text = " ".join(text.split())
    if re.search(r"""[`'"\\#;@$]""", _QUOTED.sub("", text)):
        return False
    for side in items_of(text) if is_list else text.split("~"):
        if re.fullmatch(r"[\w .+-]*", _QUOTED.sub("", side)):
            continue  # nothing that is evaluated
        try:
            factors = [factor for term in Formula(side) for factor in term.factors]
            code = [f.expr for f in factors if f.eval_method.value == "python"]
            trees = [ast.parse(re.sub("`[^`]*`", "column", one), mode="eval") for one in code]
        except (FormulaicError, SyntaxError, ValueError, AttributeError, RecursionError):
            return False
        if not all(_is_plain(tree.body) for tree in trees):
            return False
    return True


def _is_plain(node: ast.AST) -> bool:
    match node:
        case ast.Name(id=name):
            return not name.startswith("_")
        case ast.Constant():
            return True
        case ast.UnaryOp() | ast.Compare() | ast.List() | ast.Tuple():
            parts = [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]
            return all(map(_is_plain, parts))
        case ast.BinOp(left=left, op=op, right=right):
            plain = isinstance(op, _ARITHMETIC) and _is_plain(left) and _is_plain(right)
            return plain and not _may_explode(node)
        case ast.Call(func=function, args=arguments, keywords=keywords):
            parts = [*arguments, *(keyword.value for keyword in keywords)]
            named = all(keyword.arg for keyword in keywords)
            return ast.unparse(function) in _CALLS and named and all(map(_is_plain, parts))
    return False


def _may_explode(node: ast.BinOp) -> bool:
    """Whether a few characters could take all the memory, as ``9**9**9`` or ``[0] * 10**10``."""
    for side in (node.left, node.right):
        if isinstance(side, ast.List | ast.Tuple) or isinstance(getattr(side, "value", 0), str):
            return True
    if not isinstance(node.op, ast.Pow):
        return False
    parts = [*ast.walk(node.left), *ast.walk(node.right)]
    numbers = [getattr(part, "value", 0) for part in ast.walk(node.right)]
    return any(isinstance(part, ast.Pow) for part in parts) or any(
        not isinstance(number, int | float) or number > 100 for number in numbers
    )
