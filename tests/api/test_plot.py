import math

import pytest
from matplotlib.figure import Figure

import derive

SMALL = {"code": "4+2", "devices": 12, "rho": 0.001}
QUICK = {"precision": "10%", "workers": 1}


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_curves_differ_without_their_colours():
    figure = derive.load(**SMALL).plot("p_dl", vary={"devices": range(30, 80), "l": [2, 3, 4, 5]})
    handles = figure.legends[0].legend_handles[:4]
    assert len({line.get_marker() for line in handles}) == 4
    assert {line.get_linestyle() for line in handles} == {"-"}  # dashes are kept for the range


def test_two_plots_share_the_callers_axes():
    axes = Figure().add_subplot(title="mine")
    for placement in ("declustered", "clustered"):
        drawing = derive.load(placement, **SMALL).plot(
            "mttdl", vary={"n": [12, 24]}, ax=axes, label=placement
        )
    first, second = axes.lines
    assert drawing.axes == [axes] and axes.get_title() == "mine"
    assert legend_of(axes) == ["declustered", "clustered"]
    assert first.get_color() != second.get_color() and first.get_marker() != second.get_marker()
    assert second.get_ydata()[0] == pytest.approx(math.log10(1 / (12 * 0.001**2 * 10)))
    assert axes.get_ylim()[0] < min(second.get_ydata()) and max(first.get_ydata()) < axes.get_ylim()[1]


def test_a_simulated_point_is_that_of_simulate():
    model, axes = derive.load(**SMALL), Figure().add_subplot()
    model.plot("mttdl", vary={"devices": range(6, 25)}, simulate=2, ax=axes, seed=3, **QUICK)
    (points, _, (bars,)), *_ = axes.containers
    assert list(points.get_xdata()) == [6, 24]  # at 6 the placement is the clustered one
    for devices, y, bar in zip((6, 24), points.get_ydata(), bars.get_segments(), strict=True):
        alone = model.simulate(devices=devices, seed=3, **QUICK)["mttdl"]
        assert [10**y, *10 ** bar[:, 1]] == pytest.approx(list(map(float, alone)))


@pytest.mark.parametrize(
    ("metric", "options", "words"),
    [
        ("e_h", {"simulate": True}, "e_h is not simulated"),
        ("mttdl", {"simulate": 0}, "from 1 to"),
        ("mttdl", {"seed": 1}, "add --simulate"),
        ("mttdl", {"ax": "left"}, "matplotlib's Axes"),
        ("mttdl,eafdl", {"ax": Figure().add_subplot()}, "one for each"),
        ("mttdl", {"ax": Figure().add_subplot(), "output": "a.pdf"}, "drop output"),
    ],
)
def test_refusals(metric, options, words):
    with pytest.raises(derive.InputError, match=words):
        derive.load(**SMALL).plot(metric, vary={"n": [12, 24]}, **options)
