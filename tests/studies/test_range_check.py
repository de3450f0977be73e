import csv
import io

import numpy as np
import pytest

import derive
from derive.loading.description import describe
from derive.numeric.validity import Range

DRIVES = {"capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}


def words(flags):
    return " ".join(f"--{flag} {value}" for flag, value in flags.items())


@pytest.mark.parametrize(
    ("flags", "vary"),
    [
        ({"rho": "0.001"}, {"code": "12+4,6+2,8+8", "devices": "16,64"}),
        ({"code": "12+4"} | DRIVES, {"devices": "100,10000", "phi": "1,0.001"}),
        ({"code": "6+3", "devices": 200, "rebuild-law": "lognormal:1.2"}, {"rho": "1e-8,1e-5"}),
        pytest.param(
            {"code": "6+3", "devices": 60, "sector-error": "1e-12"} | DRIVES,
            {"delay": "0,1h,200d", "lazy": "0,1"},
            marks=pytest.mark.long,
        ),
        pytest.param({"code": "lrc:12,2,2", "devices": 16}, {"rho": "1e-5,0.003"}, marks=pytest.mark.long),
    ],
)
@pytest.mark.mostly_long
def test_a_sweep_makes_the_check_of_eval(cli, flags, vary):
    varied = " ".join(f"--vary {name}={values}" for name, values in vary.items())
    done = cli(f"sweep mttdl e_h {words(flags)} {varied} --correction")
    rows = list(csv.DictReader(io.StringIO(done.out)))
    for row, point in zip(rows, np.ndindex(*(x.count(",") + 1 for x in vary.values())), strict=True):
        chosen = {name: values.split(",")[at] for (name, values), at in zip(vary.items(), point, strict=True)}
        check = Range(describe(flags | chosen))
        assert row["in_range"] == str(int(not check.warnings))
        for metric in ("mttdl", "e_h"):
            term = check.correction(metric).term
            found = float(row[f"correction_{metric}"]) if row[f"correction_{metric}"] else None
            assert found == (term and pytest.approx(float(term), rel=1e-7))
    assert {row["in_range"] for row in rows} == {"0", "1"} and "warning" in done.err


def test_the_warning_needs_no_column():
    model = derive.load(devices=120, rho=0.001)
    found = model.sweep("mttdl", vary={"m": range(4, 93, 4)}, efficiency="3/4")
    assert list(found.columns) == ["m", "mttdl", "log10_mttdl"]
    assert "21 of 23 points" in found.warnings[0] and "2.9e+8 times higher" in found.warnings[0]
    assert not model.sweep("mttdl", vary={"m": [4, 8]}, efficiency="3/4").warnings


def test_the_sample_of_a_long_sweep_holds_its_corners():
    rhos = [*np.linspace(1e-6, 1e-5, 199), 1e-3]
    found = derive.load(code="12+4").sweep("p_dl", vary={"rho": rhos, "devices": [*range(17, 400)]})
    assert "sampled points are outside" in found.warnings[0]


def test_a_sweep_without_rho_has_nothing_to_check(cli):
    command = "sweep e_h --code 4+2 --set c=1 --vary devices=10,20"
    assert not cli(command).err and "no value for lam" in cli(f"{command} --correction").err


def test_a_curve_is_dashed_outside_the_range():
    figure = derive.load(devices=120, rho=0.001).plot("p_dl", vary={"m": range(4, 41, 4)}, efficiency="3/4")
    whole, inside = figure.axes[0].lines
    assert (whole.get_linestyle(), inside.get_linestyle()) == ("--", "-") and figure.warnings
    assert np.isfinite(whole.get_ydata()).all()
    assert np.isfinite(inside.get_ydata()).tolist() == [True] * 2 + [False] * 8
