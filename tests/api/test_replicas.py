from itertools import combinations

import mpmath
import numpy as np
import pytest

import derive
from tests.api.test_ring import same_as_command

PAIRS = [[0, 1], [0, 1], [1, 2], [2, 3]]


@pytest.mark.parametrize(
    ("flags", "typed"),
    [
        ({"code": "2x", "devices": 12, "rho": 0.001}, "--code 2x --devices 12 --rho 0.001"),
        ({"code": "2x", "set": {"n": 12}, "rho": 0.9}, "--code 2x --set n=12 --rho 0.9"),
        ({"formula": "mttdl", "placement": "k-clustered"}, "--formula mttdl --placement k-clustered"),
        ({"formula": "p_critical", "steps": True}, "--formula p_critical --steps"),
        ({"formula": "p_critical_low", "lang": "c"}, "--formula p_critical_low --lang c"),
    ],
)
def test_a_call_gives_what_the_command_does(cli, flags, typed):
    same_as_command(cli, derive.critical_mode(**flags), f"replicas {typed}")


@pytest.mark.parametrize("formula", [None, "p_critical"])
def test_a_file_gives_what_the_command_does(cli, tmp_path, formula):
    (path := tmp_path / "blocks.txt").write_text("0 1\n0 1\n1 2\n2 3\n")
    found = derive.critical_mode(blocks=path, writes="all", rho=0.001, formula=formula)
    typed = f"replicas --blocks {path} --writes all --rho 0.001 {'--formula p_critical' * bool(formula)}"
    same_as_command(cli, found, typed)
    for blocks in (PAIRS, np.array(PAIRS), ["a b", "a, b", "b c", "c d"], map(set, PAIRS)):
        assert repr(derive.critical_mode(blocks=blocks, writes="all", rho=0.001, formula=formula)) == repr(
            found
        )


def test_every_copyset_is_the_declustered_placement():
    listed = derive.critical_mode(blocks=combinations(range(7), 2), rho="1/300")
    named = derive.critical_mode(code="2x", devices=7, rho="1/300")
    assert list(listed) == list(named) and all(isinstance(x, mpmath.mpf) for x in listed.metrics.values())
    assert all(abs(listed[name] / named[name] - 1) < 1e-15 for name in named)
    function = derive.critical_mode(formula="p_critical", code="2x").lambdify("math")
    assert function(n=7, lam=1, c=1, b=300) == pytest.approx(float(named.value), rel=1e-13)


def test_a_rate_that_cancels_keeps_its_digits():
    found = derive.critical_mode(blocks=[[1, 2]], set={"lam": "log(1 + 10^-200)", "c": 1, "b": 1})
    assert float(found.value) == pytest.approx(1e-200, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"blocks": []}, "from 1 to"),
        ({"blocks": [1, 2]}, "index 0"),
        ({"blocks": {(1, 2): 5}}, "this dict"),
        ({"blocks": [[1, 2], [1, None]]}, "index 1"),
        ({"blocks": [[1, 2], [1, 2.0]]}, "index 1"),
        ({"blocks": [[1, 2], [1, 2, 3]]}, "index 1: 3 node.*index 0 has 2"),
        ({"blocks": [[1, 1]]}, "twice"),
        ({"blocks": PAIRS, "writes": "spares"}, "did you mean 'spare'"),
        ({"blocks": PAIRS, "devices": 3}, "names 4 nodes"),
        ({"writes": "all"}, "--blocks"),
        ({"domains": 3}, "no --domains"),
        ({"device": 3}, "did you mean 'devices'"),
    ],
)
def test_bad_values_are_refused_by_name(flags, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.critical_mode(rho=0.001, **flags)


def test_a_recovery_time_needs_a_placement_that_has_a_chain():
    flags = {"afr": "2%", "recovery_time": "5h"}
    with pytest.raises(derive.InputError, match="this placement has none"):
        derive.critical_mode(blocks=PAIRS, **flags)
    listed = derive.critical_mode(blocks=[[0, 1], [2, 3]], **flags)
    assert float(listed["chain_mttdl"]) == pytest.approx(8760 / (4 * 0.02**2 * 5))
