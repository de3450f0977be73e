import pickle
import subprocess
import sys
import types

import mpmath
import pytest

import derive
from derive.support import progress

SITE = {"code": "8+3", "devices": 96, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
SYMMETRIC = {"placement": "symmetric"}


@pytest.mark.parametrize(
    ("command", "words", "flags"),
    [
        ("eval", [], SITE | {"lazy": 1, "bit_error": 1e-15, "entity_size": "4MB"}),
        ("eval", [], {"model": "clustered", "code": "8+8", "devices": 16, "rho": 0.5}),
        ("formula", ["mttdl"], {"steps": True, "format": "latex", "width": 300}),
        ("formula", ["eafdl"], {"barnes": True}),
        ("kernel", ["e_h"], {"lang": "js", "code": "8+3"}),
        ("asymptote", ["e_h"], SYMMETRIC | {"efficiency": 0.75, "digits": 5, "steps": True}),
        ("asymptote", ["e_h"], SYMMETRIC | {"expansion": True}),
    ],
)
@pytest.mark.mostly_long
def test_a_call_is_its_command(cli, command, words, flags):
    report = getattr(derive.load(), command)(*words, **flags)
    typed = [f"--{name.replace('_', '-')}" + ("" if x is True else f"={x}") for name, x in flags.items()]
    assert cli(command, *words, *typed).out == f"{report}\n"
    assert cli(command, *words, *typed, "--json").json == report.to_dict()
    assert str(pickle.loads(pickle.dumps(report))) == str(report) and report._repr_markdown_()


def test_the_catalogue_is_its_command(cli):
    assert cli("models --json").json == derive.models().to_dict()
    assert cli("models msr").out == f"{derive.models('msr')}\n"


def test_an_evaluation_is_a_mapping_of_ordinary_numbers():
    found = derive.load("clustered", code="2x", devices=10, rho=0.001).eval()
    assert isinstance(found["MTTDL"], mpmath.mpf) and dict(found)["mttdl"] == 100
    assert "eafel" not in found and "nothing" not in found
    with pytest.raises(KeyError, match="entity-size"):
        found["eafel"]


def test_the_range_warning_reaches_python():
    model = derive.load("clustered", code="8+8", devices=16, rho=0.5)
    for source in (model, model.eval(), model.derive("p_dl"), 2 * model.derive("mttdl")):
        assert "outside its range" in source.warnings[0]
    assert derive.load(**SITE).warnings == derive.load().warnings == ()


def test_a_model_shows_its_chain():
    assert r"\frac{m - u}{k - u}" in derive.load("symmetric")._repr_markdown_()


def test_eval_loads_no_heavy_library():
    script = (
        f"import sys, derive; derive.load(**{SITE}).eval(); "
        "sys.exit(bool({'matplotlib', 'z3', 'dask'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_several_parts_are_built_at_once(cli, tmp_path):
    files = cli("build --json --only formulas,kernels --model clustered -o", tmp_path).json["files"]
    assert {path.split("/")[0] for path in files} == {"formulas", "kernels"}
    with pytest.raises(derive.InputError, match="did you mean 'kernels'"):
        derive.build_output(tmp_path, only=["formulas", "kernel"])


def test_a_notebook_shows_progress_and_then_clears_it(monkeypatch, capsys):
    shown = []

    def display(bundle, **options):
        shown.append(bundle["text/html"])
        return types.SimpleNamespace(update=display)

    monkeypatch.setattr(progress, "_PAUSE", 0)
    with progress.progress("Summing", 2) as advance:
        advance()
    assert capsys.readouterr() == ("", "")
    shell = types.SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", types.SimpleNamespace(display=display))
    with progress.progress("Summing", 2) as advance:
        advance(1, "a < b")
    assert shown == ['<progress value="0.500"></progress> 50% Summing: a &lt; b', ""]
