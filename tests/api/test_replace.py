import pickle

import pytest

import derive

HARDWARE = {"code": "8+3", "devices": 600, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
TABLES = {"parameters": {"g": "reads"}, "rebuild": {"rate": "at_risk*b/(g + 1)"}}
PLACEMENT = {"placement": {"group": "n", "at_risk": "n - u", "share": "(m - u)/(n - u)"}}


@pytest.mark.parametrize(
    ("before", "changes", "after"),
    [
        ({"afr": "1%", "code": "8+3"}, {"mttf": "1e6h", "code": None}, {"mttf": "1e6h"}),
        ({"afr": "1%", "capacity": "1TB"}, {"rho": 0.01}, {"rho": 0.01}),
        ({"phi": 0.1}, {"network": "1GB/s"}, {"network": "1GB/s"}),
        ({"set": {"phi": 0.1}}, {"set": {"B_max": 5}}, {"set": {"B_max": 5}}),
        ({"set": {"n": 50, "b": 2}}, {"devices": 60}, {"devices": 60, "set": {"b": 2}}),
        ({"set": {"n": 50, "b": 2}}, {"set": {"c": 3, "n": None}}, {"set": {"b": 2, "c": 3}}),
        ({"code": "8+3"}, {"set": "m=12"}, {"set": {"l": 8, "m": 12}}),
        ({"rebuild_law": "gamma:2"}, {"set": {"shape": 3}}, {"rebuild_law": "gamma", "set": {"shape": 3}}),
        ({"code": "raid6:12"}, {"set": "m=13"}, {"placement": "clustered", "set": {"l": 10, "m": 13}}),
        ({"model": TABLES, "g": 3}, {"g": 2}, {"model": TABLES, "set": {"g": 2}}),
        ({"model": TABLES, "set": "g=3"}, {"g": None}, {"model": TABLES}),
        ({"delay": "1h"}, {"delta": "10min"}, {"delay": "10min"}),
        ({"effects": "lazy"}, {"effects": ["delay"]}, {"effects": "delay"}),
        ({"model": "symmetric"}, {"placement": "clustered"}, {"model": "clustered"}),
        ({"placement": "symmetric"}, {"model": "clustered"}, {"model": "clustered"}),
        ({"model": TABLES | PLACEMENT}, {"placement": "domains"}, {"model": TABLES, "placement": "domains"}),
    ],
)
def test_replacing_is_loading_with_the_other_flags(before, changes, after):
    assert derive.load(**before).replace(**changes)._system == derive.load(**after)._system


def test_a_system_file_gives_way_and_is_read_once(tmp_path):
    path = tmp_path / "site.toml"
    path.write_text("".join(f'{flag} = "{value}"\n' for flag, value in HARDWARE.items()))
    site = pickle.loads(pickle.dumps(derive.load(system=path)))
    path.unlink()
    assert site.replace(code=None)._system == derive.load(**HARDWARE | {"code": None})._system


def test_a_model_file_is_read_once(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('[rebuild]\nrate = "2*b"\n')
    mine = derive.load(path)
    path.write_text('[rebuild]\nrate = "3*b"\n')
    assert str(mine.replace(code="8+3")._system.rate) == "2*b"


def test_a_misspelt_flag_is_refused_even_to_drop_it():
    with pytest.raises(derive.InputError, match="did you mean 'code'"):
        derive.load().replace(cod=None)


def test_tables_serve_as_the_model_of_a_claim():
    flags = {"model": TABLES, "placement": "symmetric"}
    assert derive.check("mttdl(model, g=2) > mttdl(model, g=3)", **flags).verdict == "proved"
