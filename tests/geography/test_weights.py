import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from shapely import box

from sae_book.io.loading.areas.maps import neighbours
from sae_lib.errors import DataWarning, InputError, IslandWarning
from sae_lib.geography import Neighbours

CHAIN = [("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")]
CHAIN_W = [[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]]


def dense(near, areas="abc"):
    return near.weights(list(areas)).toarray()


def squares(gap):
    cells = [box(i * (1 + gap), 0, i * (1 + gap) + 1, 1) for i in range(3)]
    return gpd.GeoDataFrame({"code": list("abc")}, geometry=cells)


def test_unweighted_pairs_are_row_standardised_and_repeats_count_once():
    assert_array_equal(dense(Neighbours.from_pairs(CHAIN + CHAIN[1:2])), CHAIN_W)


def test_weights_are_used_as_given_in_any_order():
    pairs = pd.DataFrame({"Weight": [0.2, 0.3, 0.4], "from": list("abc"), "to": list("bca")})
    near = Neighbours.from_pairs(pairs)
    assert_array_equal(dense(near, "cab"), [[0, 0.4, 0], [0, 0, 0.2], [0.3, 0, 0]])
    assert_array_equal(dense(Neighbours.from_pairs(near.to_pairs())), dense(near))


def test_borders_listed_once_are_mirrored_aloud():
    with pytest.warns(DataWarning, match="both ways"):
        assert_array_equal(dense(Neighbours.from_pairs(CHAIN[::2])), CHAIN_W)


def test_a_partly_reversed_list_needs_a_choice():
    pairs = [("a", "b"), ("b", "a"), ("c", "b")]
    with pytest.raises(InputError, match="c -> b.*symmetric"):
        Neighbours.from_pairs(pairs)
    assert_array_equal(dense(Neighbours.from_pairs(pairs, symmetric=True)), CHAIN_W)
    assert Neighbours.from_pairs(pairs, symmetric=False)["b"] == ["a"]


@pytest.mark.parametrize(
    "arguments", [{"pairs": CHAIN, "islands": ["d"]}, {"pairs": [*CHAIN, ("d", None)]}]
)
def test_a_declared_island_has_a_row_of_zeros(arguments):
    with pytest.warns(IslandWarning, match="neighbours: d.*zero weights"):
        near = Neighbours.from_pairs(**arguments)
    assert near.islands == ["d"]
    assert_array_equal(dense(near, "abcd"), np.pad(CHAIN_W, (0, 1)))


def test_numbers_match_text_even_without_the_leading_zero():
    near = neighbours("voivodships")
    for kind in (int, float):
        assert (near.weights(near.areas.astype(kind)) != near.weights()).nnz == 0


def test_a_lost_zero_is_not_guessed_between_two_codes():
    near = Neighbours.from_pairs([("01", "001"), ("001", "01")])
    with pytest.raises(InputError, match="Only in the data: 1"):
        near.weights([1, "001"])


def test_unmatched_ids_are_listed_on_both_sides():
    near = Neighbours.from_pairs([("Tychy", "Zabrze"), ("Zabrze", "Żory")], symmetric=True)
    message = r"data: Zory \(did you mean Żory\?\).*neighbours: Zabrze, Żory"
    with pytest.raises(InputError, match=message):
        near.weights(["Tychy", "Zory"])
    with pytest.raises(InputError, match="neighbours: Żory.*subset"):
        near.weights(["Tychy", "Zabrze"])
    with pytest.raises(InputError, match="more than once.*Tychy"):
        near.weights(["Tychy", "Zabrze", "Żory", "Tychy"])


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([*CHAIN, ("a", "a")], "own neighbours: a"),
        ([*CHAIN, (None, "a")], "no first id"),
        ([("a", "b", 1)], "two id columns"),
        ("pairs.csv", "must be a table"),
        ({"a": [], "b": []}, "no areas"),
        ({"a": ["a"], "b": ["b"], "weight": [-1]}, "negative.*: a"),
        ({"a": ["a"], "b": ["b"], "weight": ["x"]}, "not numbers"),
        ({"a": ["a", "a"], "b": ["b", "b"], "weight": [1, 2]}, "two different weights: a -> b"),
    ],
)
def test_bad_pairs(pairs, message):
    with pytest.raises(InputError, match=message):
        Neighbours.from_pairs(pairs)


def test_snapping_closes_rounding_gaps_only():
    assert_array_equal(dense(Neighbours.from_geometry(squares(1e-9))), CHAIN_W)
    with pytest.warns(IslandWarning, match="a, b, c"):
        assert not dense(Neighbours.from_geometry(squares(0.01))).any()
    indexed = squares(0.01).set_index("code")
    assert_array_equal(dense(Neighbours.from_geometry(indexed, tolerance=0.02)), CHAIN_W)


def test_bad_geometry():
    shapes = squares(0)
    with pytest.raises(InputError, match="no column 'id'"):
        Neighbours.from_geometry(shapes, area="id")
    with pytest.raises(InputError, match="more than once.*: a"):
        Neighbours.from_geometry(shapes.assign(code=list("aab")))
    shapes.loc[1, "geometry"] = None
    with pytest.raises(InputError, match="no geometry: b"):
        Neighbours.from_geometry(shapes)


def test_a_matrix_aligns_by_label():
    table = pd.DataFrame(CHAIN_W, index=list("abc"), columns=list("abc")).loc[list("bca")]
    assert_array_equal(dense(Neighbours.from_matrix(table > 0)), CHAIN_W)
    assert_array_equal(dense(Neighbours.from_matrix(table / 2)), np.divide(CHAIN_W, 2))
    with pytest.raises(InputError, match="needs area ids"):
        Neighbours.from_matrix(table.to_numpy())


def test_subset_standardises_afresh():
    assert_array_equal(dense(Neighbours.from_pairs(CHAIN).subset(["b", "a"]), "ab"), 1 - np.eye(2))


def test_changing_the_matrix_leaves_the_neighbours_alone():
    near = Neighbours.from_pairs(CHAIN)
    near.weights().data[:] = 9
    near.weights(list("abc")).data[:] = 9
    assert_array_equal(dense(near), CHAIN_W)


def test_libpysal_round_trip():
    from libpysal.graph import Graph

    weights = Neighbours.from_pairs(CHAIN).to_libpysal(list("bca"))
    assert weights.id_order == list("bca")
    for source in (weights, Graph.from_W(weights), Graph.from_W(weights).transform("b")):
        assert_array_equal(dense(Neighbours.from_libpysal(source)), CHAIN_W)
