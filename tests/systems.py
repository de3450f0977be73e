"""Seeded random systems with every effect, as flags of `derive.load`, and the rule on numbers for them."""

import random
from fractions import Fraction

from flint import arb

import derive
from derive.exact.balls import precision
from derive.numeric.second_opinion import typed_chain
from derive.on_numbers.metrics import Metrics

SPREAD = {"group": "k", "at_risk": "k - u", "share": "(m - u)/(k - u)", "requires": ["m < k", "k <= n"]}
MODELS = {
    "hurrying": {
        "parameters": {"a": "haste"},
        "placement": SPREAD | {"share": "((m - u)/(k - u))^2"},
        "rebuild": {"rate": "min(b*u^2*a, B_max/reads, 7*b)"},
    },
    "in series": {"placement": SPREAD, "rebuild": {"rate": "1/(1/(at_risk*b) + (l + u)/B_max)"}},
    "correlated": {"parameters": {"a": "factor"}, "placement": SPREAD | {"failure_rate": "lam*a^min(u, 2)"}},
    "shelves": {
        "parameters": {"a": "rate of a shelf"},
        "placement": SPREAD,
        "failure": [{"name": "shelf", "at_risk": "k/2", "rate": "a*lam/(u + 1)", "share": "1/(u + 2)"}],
    },
    "own code": {
        "placement": SPREAD,
        "code": {"tolerates": "m - l - 1", "fatal": "1/(l + 1)", "lost": "1", "reads": "sqrt(l*u)"},
    },
}
CHAINS = ("clustered", "symmetric", "declustered", "domains", "hosts", "msr", "lrc", *MODELS)


def random_flags(seed, chain=None):
    """Every symbol has a value. `chain` is one of CHAINS; without it, the seed goes through them in turn."""
    rng, chain = random.Random(seed), chain or CHAINS[seed % len(CHAINS)]
    data, parities = rng.randint(2, 9), rng.randint(3, 4)
    flags = {"code": f"{data}+{parities}", "devices": rng.choice([240, 120_000])}
    values = {
        "lam": Fraction(rng.randint(1, 9), 100),
        "c": rng.randint(1, 9) * 1000,
        "b": 10**7,
        "s": 1,
        "J": 7,
    }
    if chain in MODELS:
        flags |= {"model": MODELS[chain], "group": 40}
        values |= {"a": Fraction(rng.randint(3, 9), 2)} if "parameters" in MODELS[chain] else {}
    elif chain in ("domains", "hosts"):
        flags["domains"] = 20
        values |= {"lam_D": Fraction(1, 300)} if chain == "hosts" else {}
    elif chain == "lrc":
        flags |= {"code": "lrc:6,2,2", "placement": rng.choice(["clustered", "declustered"])}
    else:
        flags |= {"rebuild": "msr"} if chain == "msr" else {"placement": chain}
        flags |= {"group": 30} if chain == "symmetric" else {}
    effects = {
        "delta": Fraction(1, 10**5),
        "d": 1,
        "P_s": rng.choice([Fraction(1, 10**9), Fraction(1, 50)]),
        rng.choice(["phi", "B_max"]): None,
    }
    effects |= {"phi": Fraction(1, 7)} if "phi" in effects else {"B_max": 3 * 10**7}
    values |= {name: value for name, value in effects.items() if rng.random() < 0.5}
    values |= {"f_cor": Fraction(1, 2)} if "P_s" in values else {}
    flags["rebuild_law"] = rng.choice(
        ["deterministic", "exponential", "weibull:2", "gamma:3", "lognormal:0.5"]
    )
    flags |= {"loss": rng.choice(["symbols", "codeword"]), "cycle": rng.choice(["group", "published"])}
    return flags | {"set": {name: str(value) for name, value in values.items()}}


def by_the_rule(metric, **flags):
    """A metric from the rule on numbers alone: a fraction of flint's where it is one, and else a ball."""
    system = derive.load(**flags)._system
    with precision(256):
        return Metrics(typed_chain(system))[metric]


def log_by_the_rule(metric, **flags):
    with precision(256):
        return float(arb(by_the_rule(metric, **flags)).log())
