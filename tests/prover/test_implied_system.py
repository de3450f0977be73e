"""A claim must be about the system that its reader has in mind, whatever the flags have settled."""

import pytest

import derive
from derive.support.files import bundled
from tests.prover.rules import is_proved


def verdict(claim, given=(), **flags):
    return derive.check(claim, given, **flags).verdict


def model(tmp_path, rebuild):
    symmetric = (bundled("models") / "symmetric.toml").read_text(encoding="utf-8")
    (tmp_path / "own.toml").write_text(f"{symmetric}\n[rebuild]\n{rebuild}\n" if rebuild else symmetric)
    return tmp_path / "own.toml"


@pytest.mark.parametrize(
    ("claim", "given", "expected"),
    [
        ("theta(symmetric) == 1", "phi < 1/10", "refuted"),
        ("theta(symmetric) == 1", "B_max >= k*b", "proved"),
        ("theta(symmetric) == 1", "B_max >= b", "refuted"),
        ("p_uf(symmetric) == 0", "P_s > 0", "refuted"),
        ("mttdl(symmetric) == mttdl(symmetric, d=0)", "d >= 1", "refuted"),
        ("theta(symmetric) == prod(min(phi/(1-u/k), 1), u, 1, p)", [], "proved"),
        ("theta(symmetric, phi=phi) < theta(symmetric)", "phi < 1/k", "proved"),
    ],
)
def test_a_symbol_turns_its_effect_on(claim, given, expected):
    assert verdict(claim, given) == expected


@pytest.mark.parametrize(
    ("claim", "given", "flags", "cause"),
    [
        ("theta(symmetric) == 1", "B_max > k*b", {"phi": 0.5}, "no values meet"),
        ("e_h(declustered, k=k+1) == e_h(declustered)", [], {}, "has no k"),
        ("mttdl(clustered, shape=2) == mttdl(clustered)", [], {}, "has no shape"),
    ],
)
def test_a_symbol_that_would_be_ignored_is_refused(claim, given, flags, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.check(claim, given, **flags)


def test_a_call_overrides_the_flags(tmp_path):
    assert (
        verdict("mttdl(clustered, shape=3) == mttdl(clustered, shape=1)", rebuild_law="weibull:2")
        == "refuted"
    )
    assert is_proved("mttdl(clustered, shape=2) == mttdl(clustered) and M(2) == 3/2", rebuild_law="gamma:2")
    flags = {"model": model(tmp_path, ""), "code": "8+3", "group": 11}
    assert is_proved("mttdl(model) == mttdl(clustered)", **flags)
    assert verdict("mttdl(model, k=20) == mttdl(clustered)", **flags) == "refuted"


@pytest.mark.parametrize(
    ("rebuild", "expected"),
    [
        ('rate = "min(b, B_max)"\nrequires = "k*b - B_max <= 0 or k > 2*m"', "refuted"),
        ('rate = "min(b, B_max)"\nrequires = "(k - 2*m)*B_max > b"', "proved"),
        ('rate = "min(b, (k - 2*m)*B_max)"', "proved"),
    ],
)
def test_the_domain_without_a_cap_is_that_under_every_large_one(tmp_path, rebuild, expected):
    assert verdict("mttdl(model)*(k - 2*m) > 0", model=model(tmp_path, rebuild)) == expected


def test_the_flags_values_must_stay_in_range_as_a_size_grows():
    assert not is_proved("limit(mttdl(declustered), n) == 0", "p == 1", set="lam=1-n/100")


@pytest.mark.parametrize(
    "call", ["delta=0, level=1", "delta=0, level=1, d=0", "delta=0, level=d+1", "delta=0, d=1, level=2"]
)
def test_the_first_level_without_its_delay(call):
    assert is_proved(f"p_uf(clustered, {call}) <= 1", **{"with": "delay,latent-errors"})


@pytest.mark.parametrize("parities", [10, 60])
@pytest.mark.mostly_long
def test_a_long_code_is_proved_with_all_longer_ones(parities):
    given = [f"p == {parities}", "n >= 2*m"]
    assert is_proved("mttdl(declustered) > mttdl(clustered)", given)
    assert not is_proved("mttdl(declustered) > 1e300*mttdl(clustered)", given)
