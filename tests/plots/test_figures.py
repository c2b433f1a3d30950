import io

import geopandas as gpd
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_hex, to_rgb
from PIL import Image

from sae_book import plots
from sae_book.io.loading.areas.maps import boundaries
from sae_book.plots.scales import classify
from sae_lib.errors import InputError


def picture(figure):
    return Image.open(io.BytesIO(plots.to_png(figure))).convert("RGBA")


def legend(figure):
    key = figure.legends[0]
    pairs = zip(key.get_texts(), key.get_patches(), strict=True)
    return {text.get_text(): to_hex(patch.get_facecolor()) for text, patch in pairs}


def test_each_area_has_the_colour_of_its_class_on_one_scale(shapes, result):
    values = {"Model": result, "Direct": result.estimates["direct"]}
    figure = plots.choropleth(shapes, values, breaks=[12, 25], unit="zł")
    key, image = legend(figure), picture(figure)
    assert list(key) == ["≤ 12", "12 to 25", "> 25", "No data"]
    expected = {(0, 0): "≤ 12", (0, 1): "12 to 25", (0, 2): "> 25", (1, 0): "≤ 12", (1, 3): "> 25"}
    for (panel, area), name in expected.items():
        point = figure.axes[panel].transData.transform((area + 0.5, 0.5))
        x, y = figure.transFigure.inverted().transform(point)
        drawn = image.getpixel((int(x * image.width), int((1 - y) * image.height)))[:3]
        assert drawn == pytest.approx(255 * np.array(to_rgb(key[name])), abs=12)
    assert [any(c.get_hatch() for c in axis.collections) for axis in figure.axes] == [False, True]


def test_a_real_map_is_small_opaque_and_credited():
    shapes = boundaries("subregions_2011")
    figure = plots.choropleth(shapes, shapes.set_index("code").area)
    assert len(plots.to_png(figure)) < 50_000
    assert picture(figure).getpixel((0, 0)) == (255, 255, 255, 255)
    assert "OpenStreetMap" in figure.texts[0].get_text()


def test_text_is_not_maths_and_settings_are_left_alone(shapes, result):
    before = dict(mpl.rcParams.copy(), backend=None)
    text = r"$\broken$"
    for figure in (
        plots.choropleth(shapes, {text: result}, label=True, unit=text, title=text),
        plots.shrinkage(result, names=shapes, unit=text),
        plots.ree_distributions({text: result}),
    ):
        figure.draw_without_rendering()
        assert any(item.get_text() == text for item in figure.findobj(mpl.text.Text))
    assert dict(mpl.rcParams.copy(), backend=None) == before


@pytest.mark.parametrize("scheme", ["quantiles", "equal_interval", "fisher_jenks"])
@pytest.mark.parametrize("size", [1e-4, 1, 1e6])
def test_the_legend_is_true_of_every_value(scheme, size):
    values = pd.Series(size * np.random.default_rng(1).lognormal(size=60))
    scale = classify(values, scheme=scheme)
    uppers = [float(label.split()[-1].replace(",", "")) for label in scale.labels[:-1]]
    assert len(uppers) == 4
    assert scale.members.tolist() == [sum(value > upper for upper in uppers) for value in values]


def test_ties_constants_and_flags():
    assert classify(pd.Series([3.5, 3.5])).labels == ["3.5"]
    assert classify(pd.Series([1, 2, 2])).members.tolist() == [0, 1, 1]
    assert len({*classify(pd.Series([0] * 50 + [*range(1, 7)])).members}) == 2
    assert classify(pd.Series([True, None, False])).members.tolist() == [1, -1, 0]


def test_diverging_colours_change_side_at_the_centre():
    scale = classify(pd.Series([0.0, 3.0]), breaks=[1, 2, 3], diverging=True, centre=1)
    assert [red > blue for red, _, blue in map(to_rgb, scale.colours)] == [False, True, True, True]
    assert classify(pd.Series([-1.0, 5.0]), diverging=True).labels[2] == "−1 to 1"


def test_shrinkage_runs_from_precise_to_unsampled(result):
    axis = plots.shrinkage(result).axes[0]
    assert [label.get_text() for label in axis.get_yticklabels()] == ["02", "04", "01", "03"]
    assert axis.lines[1].get_xdata().tolist() == [21, 38, 12, 30]


def test_distributions_add_the_direct_ree(result):
    axis = plots.ree_distributions({"FH": result}).axes[0]
    assert [label.get_text() for label in axis.get_yticklabels()] == ["Direct", "FH"]
    assert axis.lines[-2].get_xdata().tolist() == [30, 5, 5]
    curve = plots.ree_distributions(pd.Series([10.0, 11, 11, 11, 12]), kind="density").axes[0]
    grid, density = curve.lines[0].get_data()
    assert grid[density.argmax()] == pytest.approx(11, abs=0.01)


def test_qq_names_an_outlier():
    values = pd.Series([*np.linspace(-1, 1, 30), 9.0])
    assert [t.get_text() for t in plots.qq(values, names={30: "Tychy"}).axes[0].texts] == ["Tychy"]


def test_print_is_matched_by_label(result):
    axis = plots.against_printed(result, pd.Series({"01": 12.5, "03": 30.0})).axes[0]
    assert axis.lines[1].get_xydata().tolist() == [[12.5, 12], [30, 30]]
    assert axis.texts[0].get_text() == "Largest gap 0.5"


def test_small_multiples_sort_each_area_by_time():
    index = pd.MultiIndex.from_product([list("abcde"), [2012, 2011]])
    figure = plots.small_multiples(pd.Series(range(10), index), names={"b": "Żory"})
    assert [axis.get_title() for axis in figure.axes] == ["a", "Żory", "c", "d", "e"]
    assert figure.axes[1].lines[0].get_xydata().tolist() == [[2011, 3], [2012, 2]]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (pd.Series({"99": 1.0}), {}, "Only in the data: 99"),
        (pd.Series({("01", 2011): 1.0}), {}, "one period"),
        (pd.Series({"01": np.nan}), {}, "every value is missing"),
        (pd.Series({"01": 1.0}), {"breaks": [2, 1]}, "increasing"),
        (pd.Series({"01": 1.0}), {"scheme": "best"}, "quantiles"),
        ([1, 2, 3, 4], {}, "labelled"),
    ],
)
def test_bad_values(shapes, values, options, message):
    with pytest.raises(InputError, match=message):
        plots.choropleth(shapes, values, **options)


def squares(side):
    x, y = np.divmod(np.arange(side * side), side)
    codes = [f"A{n}" for n in range(side * side)]
    return gpd.GeoDataFrame({"code": codes}, geometry=shapely.box(x, y, x + 1, y + 1))


def test_a_map_zooms_to_the_areas_with_values():
    values = pd.Series([1.0, 2.0, 3.0], ["A0", "A1", "A10"], name="estimate")
    axis = plots.choropleth(squares(10), values).axes[0]
    assert max(*axis.get_xlim(), *axis.get_ylim()) == pytest.approx(2.1, abs=0.05)
    assert plots.interactive_map(squares(10), values.to_frame()).html.count("<title>") == 9


def test_borders_do_not_cover_thousands_of_areas():
    shapes = squares(57)
    figure = plots.choropleth(shapes, pd.Series(1.0, shapes["code"]))
    image = np.asarray(picture(figure).convert("RGB"), float)
    rows, columns = (size // 2 for size in image.shape[:2])
    middle = image[rows - 80 : rows + 80, columns - 120 : columns + 40].mean(axis=(0, 1))
    fill = 255 * np.array(figure.legends[0].legend_handles[0].get_facecolor()[:3])
    assert middle == pytest.approx(fill, abs=12)


@pytest.mark.parametrize("name", ["US$ 5 to US$ 9", r"$\frac{$"])
def test_a_name_stays_text_in_a_figure_that_a_cell_draws(name):
    with mpl.rc_context():
        plots.use_style()
        figure, (axis,) = plots.panels([name])
        axis.barh([name, "b"], [1, 1000], label=name, log=True)
        axis.legend()
        plots.to_png(figure)
    shown = [text for text in figure.findobj(mpl.text.Text) if "$" in text.get_text()]
    assert {(text.get_text(), text.get_parse_math()) for text in shown} == {(name, False)}
    assert "1,000" in [label.get_text() for label in axis.get_xticklabels()]


def test_scatter_plots_pair_values_by_label_and_leave_out_the_missing():
    across = pd.Series({"a": 1.0, "b": 2.0, "c": np.nan})
    figure = plots.against(across, {"FH": pd.Series({"c": 9.0, "b": 5.0, "a": 4.0})})
    assert figure.axes[0].lines[1].get_xydata().tolist() == [[1, 4], [2, 5]]


def test_boxes_and_intervals_keep_the_tables_order():
    table = pd.DataFrame(
        {"upper": [9.0, 4], "estimate": [7.0, np.inf], "lower": [6.0, 1]}, ["z", "a"]
    )
    _, (axis,) = plots.panels([""])
    plots.boxes(axis, table)
    assert [label.get_text() for label in axis.get_xticklabels()] == list(table)
    axis = plots.intervals(table, names={"z": "Żory"}).axes[0]
    assert [label.get_text() for label in axis.get_yticklabels()] == ["Żory", "a"]
    assert axis.collections[0].get_segments()[1].tolist() == [[1, 1], [4, 1]]
