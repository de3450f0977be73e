"""How long one device's rebuild takes, wherever a metric can stand."""

import pytest

import derive

HOUR = 1 / 8760
DRIVES = {"capacity": "18TB", "bandwidth": "100MB/s", "afr": "1%"}  # 50 hours to read one


@pytest.mark.parametrize(
    ("flags", "hours", "shown"),
    [
        # 190 devices on other hosts share the reading and the writing of each copy.
        ({"code": "3x", "devices": 200, "domains": 20, "rebuild_time": "1h", "afr": "1%"}, 2 / 190, "38 s"),
        (DRIVES | {"code": "raid6:8", "devices": 8, "lazy": 1, "delay": "1h"}, 50, "2.1 days"),
        (DRIVES | {"code": "8+3", "devices": 99, "rebuild_law": "exponential"}, 50 * 9 / 98, "4.6 h"),
        (DRIVES | {"code": "8+3", "devices": 99, "network": "1GB/s"}, 5 * 9, "45 h"),
    ],
)
def test_eval_shows_it_readably_and_keeps_years_in_json(flags, hours, shown):
    found = derive.load(**flags).eval()
    entry = found.to_dict()["metrics"]["rebuild_time"]
    assert float(entry["value"]) == pytest.approx(hours * HOUR, rel=1e-14) and entry["unit"] == "years"
    assert found.confirmed and entry["correction"] is None and "exact" in entry["correction_reason"]
    assert f"\nrebuild_time  {shown}  " in str(found)


def test_it_is_a_metric_of_formulas_and_sweeps():
    size, data, capacity, bandwidth = map(derive.symbol, "nlcb")
    assert derive.load().derive("rebuild_time").expr == (data + 1) * capacity / ((size - 1) * bandwidth)
    site = derive.load(code="8+3", rho=0.5)  # far outside the range of the direct path, which plays no part
    table = site.sweep("rebuild_time", vary={"devices": [11, 19, 91]})
    assert table["rebuild_time"] == pytest.approx([0.5, 0.25, 0.05]) and not table.warnings
    with pytest.raises(derive.InputError, match="no best codeword length"):
        derive.load(devices=40, rho=0.001).optimize("rebuild_time", efficiency="3/4")


@pytest.mark.long
def test_it_is_a_metric_of_claims():
    assert derive.check("rebuild_time(clustered) == c/b").verdict == "proved"
    assert derive.check("rebuild_time(declustered) <= rebuild_time(clustered)").verdict == "proved"
    assert (
        derive.check("rebuild_time(declustered, n=n + 1) >= rebuild_time(declustered)").verdict == "refuted"
    )


@pytest.mark.parametrize("name", ["rebuild_time", "theta"])
def test_in_an_expression_a_parameter_named_like_a_metric_means_what_it_did(tmp_path, name):
    path = tmp_path / "timed.toml"
    path.write_text(f'[parameters]\n{name} = "the time of a rebuild"\n[rebuild]\nrate = "c/{name}"\n')
    model = derive.load(model=path, placement="clustered", code="2+1")
    formula = model.derive(f"mttdl*{name}")
    symbols = {symbol.name for symbol in formula.expr.free_symbols}
    is_warned = any("is the metric here" in warning for warning in formula.warnings)
    assert (name in symbols, is_warned) == ((False, False) if name == "rebuild_time" else (True, True))
