"""Whatever is given changes a result, or a warning names it."""

import random

import pytest
from flint import arb

import derive
from derive.exact.balls import precision
from derive.loading.description import describe
from derive.numeric.second_opinion import typed_chain
from derive.on_numbers.metrics import Metrics

# The values of each flag lie far apart, so that a minimum cannot hide them all.
USUAL = {
    "devices": ["120", "240"],
    "capacity": ["12TB", "1TB"],
    "bandwidth": ["50MB/s", "1B/s"],
    "afr": ["2%", "1%"],
}
OPTIONAL = {
    "group": ["20", "40"],
    "domains": ["12", "24"],
    "domain-afr": ["0", "1%"],
    "network": ["10Gb/s", "1B/h"],
    "lazy": ["0", "1"],
    "delay": ["0", "10min"],
    "sector-error": ["0", "1e-12"],
    "burst": ["1", "3"],
    "symbol-size": ["512B", "4097B"],
    "entity-size": ["4MB", "1GB"],
    "scrub": ["0", "14d"],
    "latent-rate": ["0", "0.05/year"],
    "rebuild-law": ["deterministic", "exponential"],
    "cycle": ["group", "published"],
    "loss": ["symbols", "codeword"],
    "shape": ["2", "3"],
}
NEEDS = {"scrub": "latent-rate", "latent-rate": "scrub", "burst": "sector-error", "domain-afr": "domains"}
OWN = {"a": ["2", "3"], "w": ["10Gb/s", "1B/h"]}
PARAMETERS = {"a": "a factor", "w": {"meaning": "an uplink", "unit": "bytes/s"}}
RATES = ["a*b", "min(b, w)", "min(a*w, B_max)", "min(at_risk*b, B_max)/(l + 1)", "b*(1 + a*d)", "w/a"]
SHELVES = {"at_risk": "20*a - u", "rate": "lam_D", "share": "(m - u)/(20*a - u)"}


def random_flags(rng):
    flags = {"code": rng.choice(["4+3", "4+3", "raidz3:8", "k=4 m=3 crush-failure-domain=osd", "lrc:4,2,2"])}
    choices = USUAL | {flag: values for flag, values in OPTIONAL.items() if rng.random() < 0.3}
    if rng.random() < 0.6:
        flags["model"] = {"parameters": PARAMETERS, "rebuild": {"rate": rng.choice(RATES)}}
        flags["model"] |= {"failure": [SHELVES]} if rng.random() < 0.3 else {}
        choices |= OWN
    for flag, needed in NEEDS.items():
        choices |= {needed: OPTIONAL[needed]} if flag in choices else {}
    return flags | {flag: rng.choice(values) for flag, values in choices.items()}, choices


def results(flags):
    """By the rule on numbers, which knows nothing of the check. None for what is refused."""
    try:
        system = describe(flags)
    except derive.InputError:
        return None, ()
    with precision(400):
        metrics = Metrics(typed_chain(system))
        names = ["mttdl", "eafdl", "e_h", *(["e_g"] if "entity-size" in flags else [])]
        return [arb(metrics[name]).str(60, radius=False) for name in names], system.warnings


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.mostly_long
def test_a_value_changes_a_result_or_else_is_named(seed):
    rng, counts = random.Random(seed), {True: 0, False: 0}
    for _ in range(25):
        flags, choices = random_flags(rng)
        found, warnings = results(flags)
        for flag, values in choices.items() if found else ():
            other, _ = results(flags | {flag: next(value for value in values if value != flags[flag])})
            place = f"--set {flag}" if flag in (*OWN, "shape") else f"--{flag}"
            is_named = any(warning.startswith(f"{place} plays no part") for warning in warnings)
            counts[is_named] += 1
            if is_named:
                assert other in (found, None), f"{flag} {flags}"
            elif other == found:  # it may be on the larger side of a minimum
                is_limited = "network" in flags or "min(b, w)" in str(flags)
                assert flag in ("bandwidth", "network", *OWN) and is_limited, f"{flag} {flags}"
    assert counts[True] > 5 and counts[False] > 50


UNCAPPED = {"rebuild": {"rate": "at_risk*b/(l + 1)"}}


def test_a_rebuild_without_the_cap_says_so_everywhere():
    site = derive.load(UNCAPPED, code="6+2", devices=40, capacity="1TB", bandwidth="50MB/s", afr="1%")
    for found in (
        site.eval(network="1Mb/s"),
        site.derive("mttdl", network="1Mb/s"),
        site.derive("mttdl").subs(B_max="1Mb/s"),
        site.sweep("mttdl", vary={"network": ["1Mb/s", "1Gb/s"]}),
        site.derive("mttdl", effects="bandwidth-cap"),
        site.derive("mttdl(model, b=2*b)/mttdl", network="1Mb/s"),
        site.sweep("2*mttdl", vary={"network": ["1Mb/s", "1Gb/s"]}),
    ):
        assert (
            sum("this rebuild does not use the bandwidth cap" in warning for warning in found.warnings) == 1
        )


def test_one_call_that_uses_a_flag_is_enough():
    flags = {"model": UNCAPPED, "code": "6+2", "phi": 0.5}
    assert "--phi plays no part" in derive.check("mttdl(model, b=2*b) > mttdl(model)", **flags).warnings[0]
    assert not derive.load(**flags).derive("mttdl(model)/mttdl(declustered)").warnings


def test_what_is_put_to_use_later_is_not_named():
    site = derive.load(
        code="6+2", devices=40, capacity="1TB", bandwidth="50MB/s", afr="1%", symbol_size="4kB"
    )
    assert "--symbol-size plays no part" in site.warnings[0]
    assert not site.derive("mttdl").subs(P_s="1e-18", f_cor=1).warnings
    assert not site.sweep("mttdl", vary={"sector-error": [0, 1e-18]}).warnings


def test_a_study_names_only_what_none_of_its_systems_uses():
    site = derive.load(devices=24, afr="1%", rebuild_time="2d", cycle="published")
    assert "--cycle plays no part" in site.warnings[0] and not site.recommend(max_width=3).warnings
    vary = {"placement": ["declustered", "clustered"]}
    assert not any(
        "no part" in warning for warning in site.sweep("e_t", vary=vary, code="4+2", lazy=1).warnings
    )


def test_a_flag_that_is_given_twice(cli):
    command = "eval --code 6+2 --devices 40 --rebuild-time 1d --json"
    twice, once = cli(f"{command} --afr 1% --afr 2%").json, cli(f"{command} --afr 2% --afr 2%").json
    assert twice["metrics"] == once["metrics"]
    assert twice["warnings"] == ["--afr is given twice, so '1%' gives way to '2%'", *once["warnings"]]
