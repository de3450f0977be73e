import csv
import io
import json
import re

import numpy as np
import pytest

import derive

DRIVES = "--devices 64 --bandwidth 100MB/s --afr 1%"


@pytest.mark.parametrize(
    ("fixed", "axes"),
    [
        (
            f"{DRIVES} --sector-error 1e-9 --entity-size 4MB",
            {"code": ["8+3", "13+3"], "capacity": ["4TB", "20TB"]},
        ),
        ("--devices 64 --code 8+3 --afr 1% --rebuild-time 2d --network 1Gb/s", {"capacity": ["4TB", "9TB"]}),
        (f"{DRIVES} --capacity 20TB --code 8+3", {"lazy": ["0", "2"], "sector-error": ["0", "1e-9", "1"]}),
        ("--code 6+2 --devices 64 --rho 0.001", {"group": ["8", "16"], "phi": ["0.1", "1"]}),
    ],
)
@pytest.mark.mostly_long
def test_every_row_is_what_eval_gives(cli, fixed, axes):
    varied = " ".join(f"--vary {name}={','.join(values)}" for name, values in axes.items())
    metrics = ["mttdl", "eafdl", *["eafel"] * ("entity" in fixed)]
    rows = csv.DictReader(io.StringIO(cli(f"sweep {' '.join(metrics)} {fixed} {varied}").out))
    points = [""]
    for name, values in axes.items():
        points = [f"{point} --{name} {value}" for point in points for value in values]
    for row, point in zip(rows, points, strict=True):
        exact = cli(f"eval --json {fixed} {point}").json["metrics"]
        for metric in metrics:
            assert float(row[metric]) == pytest.approx(float(exact[metric]["value"]), rel=1e-10, abs=0), point


@pytest.mark.long
def test_ranges_extremes_and_points_outside_the_domain(cli, tmp_path):
    command = "sweep p_dl --vary m=618..1002 --efficiency 1/2 --devices 1000 --rho 0.001"
    result = cli(f"{command} --json").json
    assert result["rows"][1] == [620, None, pytest.approx(-12422.42382696)] and result["rows"][-1] == [
        1002,
        None,
        None,
    ]
    assert len(result["rows"]) == 193 and "1 of 193" in result["warnings"][0]
    cli(f"{command} -o", tmp_path / "rows.json")
    assert json.loads((tmp_path / "rows.json").read_text())["rows"] == result["rows"]
    rows = cli(
        "sweep theta --json --code 6+2 --devices 9 --vary phi=0.001..1:log=4 --vary lam=1..2:step=0.5"
    ).json["rows"]
    assert [row[0] for row in rows[::3]] == pytest.approx([0.001, 0.01, 0.1, 1]) and rows[-1][:3] == [1, 2, 1]


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        ("n=1..1e12", "limit"),
        ("nn=1,2", "did you mean"),
        ("m=5,6", "both given"),
        ("n=9..3", "backwards"),
        ("phi=1", "--devices"),
    ],
)
def test_refusals(refused, axis, words):
    assert words in refused(f"sweep mttdl --code 6+2 --rho 0.001 --vary {axis}")


@pytest.mark.parametrize(("ending", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG")])
@pytest.mark.mostly_long
def test_a_plot_beyond_the_range_of_doubles(cli, tmp_path, ending, start):
    path = tmp_path / f"plot.{ending}"
    cli("plot mttdl --vary m=2..1000 --vary efficiency=1/2,3/4 --devices 1000 --rho 0.001 -o", path)
    assert path.read_bytes().startswith(start) and (ending != "svg" or b"10^{10000}" in path.read_bytes())


def test_a_sectors_chance_of_error_follows_its_size(cli):
    flags = "--code 8+2 --devices 100 --capacity 20TB --bandwidth 100MB/s --afr 1% --bit-error 1e-15"
    rows = cli(f"sweep p_uf --vary symbol-size=512B,4096B {flags}").out.splitlines()[1:]
    assert [f"{float(row.split(',')[1]):.6e}" for row in rows] == ["3.195734e-05", "3.195751e-05"]


@pytest.mark.parametrize(
    ("law", "name"), [('"weibull:2"', "shape"), ('"weibull"\nset = {shape = "c", c = 2}', "c")]
)
@pytest.mark.mostly_long
def test_a_laws_shape_follows_what_is_varied_over_a_system_file(cli, tmp_path, law, name):
    (path := tmp_path / "site.toml").write_text(f"rebuild-law = {law}")
    flags = "--code 4+2 --devices 60 --set lam=1 --set b=1000"
    exact = cli(f"eval --json {flags} --set c=1 --rebuild-law exponential").json["metrics"]["p_dl"]["log10"]
    swept = cli(f"sweep p_dl --json {flags} {'--set c=1' * (name != 'c')} --vary {name}=1 --system", path)
    assert swept.json["rows"][0][2] == pytest.approx(exact)


@pytest.mark.parametrize(
    ("fixed", "axis", "flag"),
    [
        ("--code 6+2 --domains 16", "domain-afr=0,0.5%", "--domain-afr {}"),
        ("--code 6+2 --domains 16", "lam_D=0,0.01", "--set lam_D={}"),
        ("--code 6+2 --domain-afr 1%", "domains=8,16", "--domains {}"),
        ("--code lrc --set l=12 --set z=2", "g=1,3", "--code lrc:12,2,{}"),
        ("--code lrc --set l=12 --set g=2 --placement clustered", "z=2,3", "--code lrc:12,{},2"),
        ("", "code=lrc:12,2,2;12+4", "--code {}"),
        ("--code 6+2 --latent-rate 0.05/year", "scrub=1d,14d", "--scrub {}"),
        ("--code 6+2 --latent-rate 0.05/year", "T_s=0.01,0.1", "--set T_s={}"),
        ("--code 6+2 --scrub 14d", "latent-rate=0/year,1/year", "--latent-rate {}"),
        ("--code 6+2 --scrub 14d --latent-rate 0.05/year", "sector-error=0,1e-12", "--sector-error {}"),
    ],
)
@pytest.mark.mostly_long
def test_hosts_local_codes_and_scrubs_are_as_in_eval(cli, fixed, axis, flag):
    fixed += f" {DRIVES} --capacity 20TB"
    rows = csv.DictReader(io.StringIO(cli(f"sweep eafdl {fixed} --vary {axis}").out))
    fixed = re.sub(r"--code lrc --set \S+ --set \S+", "", fixed)
    for row, value in zip(rows, axis.partition("=")[2].split(";" if ";" in axis else ","), strict=True):
        exact = cli(f"eval --json {fixed} {flag.format(value)}").json["metrics"]["eafdl"]["value"]
        assert float(row["eafdl"]) == pytest.approx(float(exact), rel=1e-10, abs=0), value


@pytest.mark.parametrize(
    ("options", "codes"),
    [
        ({"vary": {"l": [6, 8]}}, ["lrc:6,2,2", "lrc:8,2,2"]),
        ({"vary": {"g": [3]}}, ["lrc:12,2,3"]),
        ({"vary": {"code": ["6+2"]}}, ["6+2"]),
        ({"vary": {"m": [16, 24]}, "efficiency": "3/4"}, ["lrc:12,2,2", "lrc:18,2,4"]),
    ],
)
@pytest.mark.mostly_long
def test_an_axis_takes_the_place_of_part_of_a_models_local_code(options, codes):
    model = derive.load(code="lrc:12,2,2", devices=64, rho=0.001)
    exact = [float(model.eval(code=code)["mttdl"]) for code in codes]
    assert model.plot("mttdl", **options).axes[0].lines[0].get_ydata() == pytest.approx(np.log10(exact))
