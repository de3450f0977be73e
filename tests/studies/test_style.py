import os
import subprocess
import sys

import matplotlib
import pytest

PLOT = "plot mttdl --code 4+2 --rho 1e-3 --vary n=10..20 -o"
ODD = {
    "text.usetex": True,
    "font.family": "No Such Font",
    "savefig.bbox": "tight",
    "savefig.transparent": True,
    "axes.facecolor": "black",
    "svg.fonttype": "none",
    "pdf.use14corefonts": True,
}


@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
@pytest.mark.mostly_long
def test_the_callers_settings_neither_count_nor_change(cli, tmp_path, ending):
    usual, odd = tmp_path / f"usual.{ending}", tmp_path / f"odd.{ending}"
    cli(PLOT, usual)
    with matplotlib.rc_context(ODD):
        before = dict(dict.items(matplotlib.rcParams))
        assert cli(PLOT, odd).status == 0 and dict(dict.items(matplotlib.rcParams)) == before
    assert odd.read_bytes() == usual.read_bytes()


@pytest.mark.parametrize("backend", ["nonsense", pytest.param("module://absent", marks=pytest.mark.long)])
@pytest.mark.long
def test_any_backend_and_matplotlibrc_give_the_same_figure(cli, tmp_path, backend):
    (tmp_path / "matplotlibrc").write_text("".join(f"{key}: {value}\n" for key, value in ODD.items()))
    settings = os.environ | {"MPLBACKEND": backend, "MATPLOTLIBRC": str(tmp_path)}
    words = [sys.executable, "-m", "derive", *PLOT.split(), tmp_path / "odd.png"]
    done = subprocess.run(words, env=settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    cli(PLOT, tmp_path / "usual.png")
    assert (tmp_path / "odd.png").read_bytes() == (tmp_path / "usual.png").read_bytes()
