import io
import pickle
from fractions import Fraction

import matplotlib
import numpy as np
import pytest

import derive
from derive.studies.axes import read_axes

DRIVES = {"devices": 600, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
WORDS = "--devices 600 --capacity 20TB --bandwidth 100MB/s --afr 1%"


@pytest.fixture(scope="module")
def site():
    return derive.load(code="8+3", **DRIVES)


@pytest.mark.parametrize(
    ("command", "call"),
    [
        ("optimize mttdl --efficiency 2/3", lambda x: x.optimize("mttdl", efficiency=2 / 3, code=None)),
        (
            "recommend --nines 11 --max-width 6",
            lambda x: x.replace(code=None).recommend(nines=11, max_width=6),
        ),
        (
            "sweep p_dl --code 8+3 --vary delay=0,10min",
            lambda x: x.sweep("p_dl", vary={"delay": ["0", "10min"]}),
        ),
        (
            "markov --code 8+3 --repair parallel --placement clustered --devices 22",
            lambda x: x.markov(repair="parallel", devices=22),
        ),
        (
            "simulate --code 8+3 --seed 1 --precision 20% --workers 1",
            lambda x: x.simulate(seed=1, precision=0.2, time_limit=60, workers=1),
        ),
    ],
)
@pytest.mark.mostly_long
def test_a_call_gives_what_its_command_prints(cli, site, command, call):
    name, _, rest = command.partition(" ")
    result, words = pickle.loads(pickle.dumps(call(site))), f"{name} {WORDS} {rest}"
    if "--devices" in rest:
        words = words.replace("--devices 600", "")
    assert result.to_dict() == cli(words, "--json").json
    assert f"{result}\n" == cli(words).out and "|" in result._repr_markdown_()


@pytest.mark.parametrize(
    ("fixed", "name", "values", "same"),
    [
        ({}, "devices", range(20, 60, 20), [{"devices": 20}, {"devices": 40}]),
        ({}, "n", np.array([20, 40]), [{"devices": 20}, {"devices": 40}]),
        ({}, "m", (10, 12), [{"code": "8+2"}, {"code": "8+4"}]),
        ({"rebuild_law": "weibull:2"}, "shape", [1], [{"rebuild_law": "exponential"}]),
        ({"network": "1Gb/s"}, "b", [10**15], [{"set": {"b": 10**15}}]),
        ({"bit_error": 1e-15, "symbol_size": "1kB"}, "s", [10**9], [{"symbol_size": "1GB"}]),
        ({}, "code", ["4+2"], [{"code": "4+2"}]),
        ({}, "lam", [Fraction(1, 50)], [{"afr": "2%"}]),
        ({}, "mttf", "10y..20y:count=2", [{"mttf": "10y"}, {"mttf": "20y"}]),
        ({"network": "1Gb/s"}, "phi", 0.5, [{"phi": 0.5}]),
        ({"set": {"d": 1}}, "lazy", [0, 2], [{"lazy": 0}, {"lazy": 2}]),
        ({"model": "symmetric", "group": 20}, "k", [30], [{"group": 30}]),
        ({"model": "declustered", "devices": 22}, "placement", ["clustered"], [{"placement": "clustered"}]),
    ],
)
@pytest.mark.mostly_long
def test_what_is_varied_takes_the_place_of_the_models_own(site, fixed, name, values, same):
    model = site.replace(**fixed)
    expected = [float(model.replace(**flags).derive("mttdl").expr) for flags in same]
    assert model.sweep("mttdl", vary={name: values}).columns["mttdl"] == pytest.approx(expected, rel=1e-9)


def test_an_efficiency_takes_the_place_of_the_code_when_m_is_varied(site):
    columns = site.sweep("p_dl", vary={"m": range(4, 10)}, efficiency=0.75).columns
    assert list(columns["m"]) == [4, 8]
    assert columns["p_dl"][1] == pytest.approx(
        float(site.replace(code="6+2").derive("p_dl").expr), rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x: x.sweep("p_dl", vary={}), "nothing is varied"),
        (lambda x: x.sweep(vary={"n": [20]}), "no metric"),
        (lambda x: x.sweep("p_dl", vary={"n": range(0)}), "one value or more"),
        (lambda x: x.sweep("p_dl", vary={"n": np.array([np.nan])}), "not a number"),
        (lambda x: x.sweep("p_dl", vary={"capacity": [1e12]}), "no unit"),
        (lambda x: x.sweep("p_dl", vary={"n": [20]}, devices=30), "both given and varied"),
        (lambda x: x.sweep("p_dl", vary={"rho": [0.1]}), "conflict"),
        (lambda x: x.sweep("p_dl", vary={"n": [20]}, efficiency=0.5), "drop l"),
        (lambda x: x.sweep("p_dl", vary={"n": [20]}, format="xml"), "unknown format"),
        (lambda x: x.optimize("mttdl", efficiency=0.5), "chooses the code"),
        (lambda x: x.optimize("mttdl", efficiency=0.5, over="n"), "unknown search"),
        (lambda x: x.recommend(nines=None), "--nines from 0"),
        (lambda x: x.recommend(of="bytes"), "unknown kind"),
        (lambda x: x.markov(repair="both"), "unknown repair"),
        (lambda x: x.simulate(precision=2), "ambiguous"),
    ],
)
def test_refusals(site, call, words):
    with pytest.raises(derive.InputError, match=words):
        call(site)


@pytest.mark.parametrize(
    "values",
    ["0.1..0.9:step=0.1", "0.1..0.9:count=9", np.linspace(0.1, 0.9, 9), [0.1 * x for x in range(1, 10)]],
)
def test_steps_land_on_the_decimals_that_were_meant(values):
    (axis,) = read_axes({"g": values})
    assert axis.at(np.arange(9)).tolist() == [x / 10 for x in range(1, 10)]


def test_a_long_sweep_is_glimpsed_at_a_prompt_and_whole_in_a_file(site, tmp_path):
    vary = {"code": ["4+2", "8+3"], "devices": range(20, 120)}
    table, written = site.sweep("p_dl", vary=vary), site.sweep("p_dl", vary=vary, output=tmp_path / "a.csv")
    assert "180 more rows" in repr(table) and written.count == 200 == len(table.columns["code"])
    assert (tmp_path / "a.csv").read_text() == f"{table}\n"


def test_a_figure_saves_as_the_command_does_under_any_settings(cli, site, tmp_path):
    path, saved = tmp_path / "a.png", io.BytesIO()
    printed = cli(f"plot p_dl --code 8+3 {WORDS[14:]} --vary devices=5..40 --json -o", path).json
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        figure = pickle.loads(pickle.dumps(site.plot("p_dl", vary={"devices": range(5, 41)})))
        figure.savefig(saved, format="png")
        assert figure._repr_png_().startswith(b"\x89PNG")
    assert isinstance(figure, matplotlib.figure.Figure) and saved.getvalue() == path.read_bytes()
    assert figure.warnings and figure.to_dict() == printed | {"file": None}
