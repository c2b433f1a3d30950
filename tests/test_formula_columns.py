import pytest

from sae_lib.formula_columns import columns_in


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("y ~ x1 + x2 - 1", ["x1", "x2", "y"]),
        ("scale(a, center=True) + poly(b, 2) + bs(c, df=4)", ["a", "b", "c"]),
        ("factor(kind) + sqrt(size) + np.log(1e5 * pay)", ["kind", "pay", "size"]),
        ("C(kind, contr.treatment('small town')) + I(year == 2020)", ["kind", "year"]),
        ("`net pay` + scale(`gross pay`) + dochód.2020", ["dochód.2020", "gross pay", "net pay"]),
        ("I(x - x.mean()) + Q('net pay') + C(g, Sum) + np.pi:log", ["g", "log", "net pay", "x"]),
    ],
)
def test_columns_are_told_from_functions_and_arguments(formula, columns):
    assert columns_in(formula) == columns
