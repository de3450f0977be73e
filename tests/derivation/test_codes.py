"""Codes that are not MDS: the built-in LRC against the ranks of a generic code, and the payoffs."""

import itertools
import math
import random
from fractions import Fraction

import pytest
from flint import nmod_mat

import derive
from derive.chain.symbols import u
from derive.loading.description import describe

PRIME = 2**61 - 1


class GenericCode:
    """An LRC with random coefficients in a large field. Each symbol is a row in the data symbols."""

    def __init__(self, data, groups, shared):
        rng, size = random.Random(1), data // groups
        self.data = data
        self.rows = [[int(x == y) for y in range(data)] for x in range(data)]
        self.rows += [[rng.randrange(PRIME) * (y // size == x) for y in range(data)] for x in range(groups)]
        self.rows += [[rng.randrange(PRIME) for _ in range(data)] for _ in range(shared)]
        self.groups = [{*range(x * size, (x + 1) * size), data + x} for x in range(groups)]

    def rank(self, symbols):
        return nmod_mat([self.rows[x] for x in symbols], PRIME).rank() if symbols else 0

    def patterns(self, losses):
        return list(map(set, itertools.combinations(range(len(self.rows)), losses)))

    def gives(self, symbols, wanted):
        return self.rank([*symbols, wanted]) == self.rank(symbols)

    def lost(self, pattern):
        left = [x for x in range(len(self.rows)) if x not in pattern]
        return sum(not self.gives(left, x) for x in pattern if x < self.data)

    def reads(self, pattern):
        local = (
            len(group) - 1 for group in self.groups for x in pattern if self.gives([*group - pattern], x)
        )
        return min(local, default=self.data)


@pytest.mark.parametrize(
    "counts", [(6, 2, 2), (12, 2, 2), (6, 3, 1), (8, 4, 2), (4, 2, 3), (3, 3, 2), (5, 1, 2)]
)
def test_the_counts_are_those_of_a_generic_code(counts):
    code, system = GenericCode(*counts), describe({"code": "lrc:{},{},{}".format(*counts)})
    tolerates = int(system.number(system.tolerates))
    assert not any(map(code.lost, code.patterns(tolerates)))
    losses = list(map(code.lost, code.patterns(tolerates + 1)))
    fatal = list(filter(None, losses))
    assert system.number(system.fatal) == Fraction(len(fatal), len(losses))
    assert system.number(system.lost) == Fraction(sum(fatal), len(fatal))
    for level in range(1, tolerates + 1):
        reads = list(map(code.reads, code.patterns(level)))
        assert system.number(system.chain.traffic.subs(u, level)) == Fraction(sum(reads), len(reads))


@pytest.mark.parametrize(
    ("placement", "devices", "expected"),
    [
        ("clustered", 16, (6.3e-8, 992063.4921, 5.6e-8)),
        ("declustered", 160, (8.062075703e-11, 77523459.6, 6.868031614e-15)),
    ],
)
def test_azures_code(placement, devices, expected):
    model = derive.load(placement, code="lrc:12,2,2", devices=devices, rho="0.001")
    found = [float(model.derive(x)) for x in ("p_dl", "mttdl", "eafdl")]
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("placement", ["domains", "own"])
def test_fatal_counts_in_the_chance_of_a_loss_only_where_every_share_is_1(placement):
    own = {"placement": {"group": "n", "at_risk": "n - u", "share": "(m - u)/(n - u)"}}
    model = derive.load(own) if placement == "own" else derive.load("domains", set={"R": "n"})
    general = model.derive("p_dl", code="lrc:4,2,1", rebuild="spare", rho="1/1000")
    one_cluster = derive.load("clustered", code="lrc:4,2,1", devices=7, rho="1/1000").derive("p_dl")
    assert float(general.subs(n=7)) == float(one_cluster)
    assert float(general.subs(n=8)) == pytest.approx(7 * 6 * (6 / 7) / 2 * 1e-6, rel=1e-13)


def test_latent_errors_lose_only_the_fatal_share_of_the_smallest_patterns():
    bad, fatal, lost = Fraction(1, 100), Fraction(1, 7), 2
    model = derive.load("clustered", code="lrc:6,2,2", devices=10, rho="0.001", set={"P_s": bad, "s": "1/50"})
    chances = {j: math.comb(9, j) * bad**j * (1 - bad) ** (9 - j) for j in range(3, 10)}
    unrestorable = sum(chances.values()) - (1 - fatal) * chances[3]
    data = fatal * lost * chances[3] + sum(Fraction(6, 10) * (1 + j) * chances[j] for j in range(4, 10))
    assert float(model.derive("p_uf", level=1)) == pytest.approx(
        float(1 - (1 - unrestorable) ** 50), rel=1e-13
    )
    assert float(model.derive("e_q", level=1)) == pytest.approx(float(data), rel=1e-13)


@pytest.mark.parametrize("metric", ["p_uf", "e_q"])
@pytest.mark.parametrize(("limit", "bad"), [("small", "1e-12"), ("large", "0.999999999999")])
@pytest.mark.parametrize(
    "flags", [{"code": "lrc:4,2,1"}, {"code": "4+2", "domains": 10}], ids=["local code", "hosts"]
)
def test_the_limits_in_the_sector_error_are_approached(metric, limit, bad, flags):
    hosts = {"lam_D": "1/2"} if "domains" in flags else {}
    model = derive.load(
        **flags, devices=30, rho="0.001", set={"P_s": bad, "s": "1e-9" if limit == "large" else 1, **hosts}
    )
    whole = float(model.derive(metric, level=2))
    assert float(model.derive(metric, level=2, limit=limit)) == pytest.approx(whole, rel=1e-5, abs=0)
