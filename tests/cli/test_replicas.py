from itertools import combinations

import pytest

from tests.inputs.listings import SQUARE, brief


def metrics(run):
    return {name: float(x["value"]) for name, x in run.json["metrics"].items()}


def test_two_clustered_replicas_reach_the_ends_of_the_bounds(cli):
    found = metrics(cli("replicas --placement clustered --code 2x --devices 10 --rho 0.001 --json"))
    assert found == pytest.approx(
        {"p_critical": 1 / 1001, "p_critical_low": 1 / 1001, "p_critical_high": 0.002}
        | {"mttdl": 100.1, "mttdl_low": 50, "mttdl_high": 100.1, "chain_mttdl": 100},
        rel=1e-14,
    )


def test_with_three_replicas_the_measure_and_the_chain_rank_oppositely(cli):
    flags = "--code 3x --devices 96 --capacity 12TB --bandwidth 96MB/s --mttf 100000h"
    clustered, spread = (
        metrics(cli(f"replicas --placement {x} {flags} --json")) for x in ("clustered", "declustered")
    )
    assert clustered["p_critical"] < spread["p_critical"] and "mttdl" not in spread
    assert clustered["chain_mttdl"] < spread["chain_mttdl"] == metrics(cli(f"eval {flags} --json"))["mttdl"]
    assert "does not rank MTTDL" in cli(f"replicas {flags}").out


@pytest.mark.parametrize("size", [3, 4, 12])
def test_a_file_of_clusters_equals_the_named_placement(cli, tmp_path, size):
    blocks = (x for start in range(0, 12, size) for x in combinations(range(start, start + size), 3))
    (tmp_path / "blocks").write_text("".join(f"{a} {b} {c}\n" for a, b, c in blocks))
    named = cli(f"replicas --placement k-clustered --group {size} --code 3x --devices 12 --rho 1e-30 --json")
    listed = cli("replicas --rho 1e-30 --json --blocks", tmp_path / "blocks")
    assert metrics(listed) == pytest.approx(metrics(named), rel=1e-14, abs=0)


def test_unequal_loads_stay_within_the_bounds_shown(cli, tmp_path):
    (tmp_path / "blocks").write_text("a b\n" * 9 + "c d\n")
    run = cli("replicas --rho 0.5 --json --blocks", tmp_path / "blocks")
    found = metrics(run)
    assert found["p_critical_low"] <= found["p_critical"] < found["p_critical_high"]
    assert "chain_mttdl" not in found and "equally full" in run.json["warnings"][0]


def test_a_formula_gives_its_number_and_its_kernel(cli):
    flags = "--code 3x --devices 12 --group 4 --json"
    value = cli(f"replicas {flags} --rho 0.001").json["value"]
    assert cli(f"replicas --formula p_critical {flags} --rho 0.001").json["value"] == value
    namespace = {}
    exec(cli(f"replicas --formula p_critical {flags} --lang numpy").json["source"], namespace)
    assert namespace["p_critical_symmetric"](lam=1, c=1, b=1000) == pytest.approx(float(value), rel=1e-12)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--code 8+3 --devices 20 --rho 0.01", "not erasure codes"),
        ("--code 3x --devices 20", "--afr"),
        ("--code 3x --formula mttdl", "two replicas only"),
        ("--placement domains", "no formula"),
        ("--code 500x --devices 1000 --rho 0.01", "limit"),
        ("--steps", "--formula"),
        ("--blocks missing.txt --rho 0.01", "cannot read"),
    ],
)
def test_refusals(refused, flags, cause):
    assert cause in refused(f"replicas {flags}")


def test_a_pool_of_a_ceph_listing(cli, refused, tmp_path):
    (path := tmp_path / "pgs").write_text(brief(SQUARE, [[0, 1, 2, 3]]))
    command = f"replicas --rho 0.001 --blocks {path}"
    assert "--pool 1" in refused(command)
    # Each failure leaves two nodes critical, and each reads c/2 and writes c/2.
    assert metrics(cli(f"{command} --pool 1 --json"))["p_critical"] == pytest.approx(1 - 1.001**-2, rel=1e-12)
    for flags in ("", "--formula p_critical"):
        assert "the acting set" in cli(f"{command} --pool 1 {flags}").out
        assert "erasure-coded" in cli(f"{command} --pool 2 {flags}").err
    assert "erasure" not in cli(f"{command} --pool 2 --code 4x").err
    assert "not erasure codes" in refused(f"{command} --pool 2 --code 2+2")
    assert "--blocks" in refused("replicas --pool 1")
