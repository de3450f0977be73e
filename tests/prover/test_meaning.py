"""A call in a claim means what `eval` computes for the same flags, and no name is ignored."""

import pytest

import derive
from derive.support.files import bundled

HARDWARE = {"capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
DRIVES = {"code": "8+2", "devices": 100, **HARDWARE}
POINT = {"n": [40], "k": [20], "m": [8], "l": [6], "lam": [1], "c": [1], "b": [1000]}


@pytest.fixture
def rate(tmp_path):
    """A model file with only a rebuild."""

    def write(expression, parameter=None):
        head = f'[parameters]\n{parameter} = "own"\n' if parameter else ""
        (tmp_path / "rate.toml").write_text(f'{head}[rebuild]\nrate = "{expression}"\n')
        return tmp_path / "rate.toml"

    return write


@pytest.mark.parametrize(
    ("claim", "given", "flags", "expected"),
    [
        # Naming M turns random rebuilds on.
        ("mttdl(clustered) == M(p)/(n*lam)*(b/(lam*c))^p/binomial(m-1,l-1)", [], {}, "refuted"),
        ("mttdl(clustered) == 1/M(p)/(n*lam)*(b/(lam*c))^p/binomial(m-1,l-1)", [], {}, "proved"),
        ("mttdl(clustered, law=exponential)*M(p) == (b/(lam*c))^p/binomial(m-1,l-1)/(n*lam)", [], {}, "proved"),
        ("M(2) == 1", [], {}, "refuted"),
        ("M(2) == 1", [], {"rebuild_law": "deterministic"}, "proved"),
        # There is one cap.
        ("mttdl(symmetric, B_max=2*B_max) >= mttdl(symmetric)", [], {"phi": 0.1}, "proved"),
        ("mttdl(symmetric, B_max=B_max) == mttdl(symmetric, phi=phi)", [], {"code": "4+2"}, "proved"),
        ("theta(symmetric) == 1", "phi == 1", {"network": "10Gb/s"}, "proved"),
        ("theta(symmetric)*B_max <= k*b/2", [], {"phi": 0.5}, "proved"),
        ("theta(symmetric, phi=phi/2) < 1", "k > 4 and p == 1", {}, "proved"),
        # What a flag derives from other values follows them.
        ("p_uf(declustered, s=4096) < p_uf(declustered)", [], DRIVES | {"bit_error": 1e-15}, "refuted"),
        ("p_uf(declustered, s=4096) > p_uf(declustered)", [], DRIVES | {"bit_error": 1e-15}, "proved"),
        ("P_s < 1", [], {"bit_error": 0.1}, "proved"),
        ("e_y(clustered, l=4)*2 == e_y(clustered, l=4, J=1)", [], DRIVES | {"entity_size": "4096B"}, "proved"),
        ("mttdl(clustered, c=2*c) == mttdl(clustered)", [], {"rebuild_time": "2d", "capacity": "1TB"}, "proved"),
        ("e_h(clustered, m=m+1) == c*(m-1)/(m+1)", [], {"set": "l=m-2"}, "proved"),
        ("p_uf(declustered, P_s=1e-12) < 1e-3", [], DRIVES, "proved"),  # with eval's 512 B
        # A name is never ignored.
        ("theta(symmetric) == 1", ["phi < 1/2", "mttdl(symmetric, phi=phi) > 1"], {}, "refuted"),
        ("mttdl(symmetric, phi=phi) == theta(symmetric)*mttdl(symmetric)", [], {}, "proved"),
        ("eafdl(symmetric) == eafdl(symmetric, phi=1)", ["phi < 1/2", "mttdl(symmetric, phi=phi) > 1"], {}, "refuted"),
        ("theta(symmetric) == 1", [], {"over": POINT | {"phi": [0.01, 0.1]}}, "refuted"),
        ("p_uf(symmetric) == 0", [], {"over": POINT | {"P_s": [0.01], "s": [1], "f_cor": [1]}}, "refuted"),
        ("e_t(clustered)*n*lam == sum(d, d, 1, 1)", [], {}, "proved"),  # an index is no lazy threshold
        # A call's requirements bind its own branch alone.
        ("p >= 2", "p == 1 or mttdl(symmetric, m=m-1) < mttdl(symmetric)", {}, "refuted"),
        ("p >= 2", "not (p != 1 and mttdl(symmetric, m=m-1) >= mttdl(symmetric))", {}, "refuted"),
        ("p >= 2", "p == 1 or mttdl(symmetric, m=m-1) > 1", {"code": "7+1"}, "refuted"),
        ("p >= 2", "p == 3 or mttdl(symmetric, m=m-1) < mttdl(symmetric)", {}, "proved"),
        # A group of m devices is clustered, as in eval.
        ("mttdl(symmetric, k=k+1) >= mttdl(symmetric)", ["k >= m", "p == 2"], {}, "refuted"),
        ("mttdl(symmetric) == mttdl(clustered)", "k == m", {}, "proved"),
    ],
)  # fmt: skip
def test_verdicts(claim, given, flags, expected):
    assert derive.check(claim, given, **flags).verdict == expected


@pytest.mark.parametrize(
    ("claim", "given", "flags", "cause"),
    [
        ("theta(symmetric) <= theta(declustered)", "phi < 1/2", {"network": "1Gb/s"}, "different groups"),
        ("theta(symmetric, k=k+1) <= 1", ["phi < 1/2", "B_max > b"], {}, "cannot keep both"),
        ("theta(symmetric) == 1", ["phi < 1/2", "theta(symmetric, phi=phi) > 0"], {}, "not clear whether"),
        ("theta(declustered) == 1", "B_max >= k*b", {}, "no call depends on it"),
        ("mttdl(clustered) > 1", "shape > 2", {}, "no call depends on it"),
        ("mttdl(clustered, law=exponential)*M(p) == mttdl(clustered, law=deterministic)", [], {}, "M is of none"),
        ("e_h(symmetric) < c", [], {"over": POINT | {"pih": [1]}}, "unknown symbol 'pih'"),
        ("e_h(symmetric) < c", [], {"over": POINT | {"p": [1]}}, "unknown symbol 'p'"),
        ("e_h(symmetric) < c", [], {"over": POINT, "devices": 20}, "already gives n"),
        ("e_h(declustered) < c", [], {"over": POINT}, "use for k"),
        ("theta(symmetric) <= 1", [], {"over": POINT | {"phi": [1], "B_max": [9]}}, "follows from it"),
        ("mttdl(symmetric, k=5) > 0", [], {"code": "8+3"}, "requires m < k"),
    ],
)  # fmt: skip
def test_what_would_be_ignored_is_refused(claim, given, flags, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.check(claim, given, **flags)


def test_the_flags_rebuild_is_every_calls(tmp_path, rate):
    (path := tmp_path / "own.toml").write_text((bundled("models") / "symmetric.toml").read_text())
    outcome = derive.check("mttdl(model) == mttdl(symmetric)", model=path, rebuild="msr")
    assert outcome.verdict == "proved" and [x["rebuild"] for x in outcome.calls] == ["msr", "msr"]
    with pytest.raises(derive.InputError, match="no call uses"):
        derive.check("mttdl(symmetric) > 0", model=path)
    # A file's own rebuild is what its call is compared for; with no such call, it is every call's.
    assert derive.check("mttdl(model) > mttdl(declustered)", model=rate("at_risk*b"))
    assert derive.check("mttdl(clustered) == 2*b/(n*l*lam^2*c)", "p == 1", model=rate("2*b"))


def test_a_verdict_shows_what_it_was_about():
    outcome = derive.check("p_uf(declustered, s=4096) < p_uf(declustered)", bit_error=1e-15, **DRIVES)
    assert not outcome and [f"{float(x):.6e}" for x in outcome.sides] == ["3.195751e-05", "3.195734e-05"]
    assert [(x["chain"], x["law"], x["effects"]) for x in outcome.calls] == 2 * [
        ("declustered", "deterministic", ["latent-errors"])
    ]
    close = derive.check("1 + 1e-40 <= 1")
    assert close.sides[0] != close.sides[1]
    assert derive.check("n > 0") and derive.check("n > 0", over={"n": [1]})
    assert not derive.check("factorial(n) >= 2^(n - 1) + n - 3", timeout=0.2)


def test_a_verdict_says_what_it_left_out(rate):
    wider = derive.check("mttdl(symmetric, k=k+1) > mttdl(symmetric)", "p == 2")
    assert wider and wider.left_out == ("k = m, where a group is one codeword wide",)
    assert derive.check("mttdl(symmetric, k=k+1) > mttdl(symmetric)", ["p == 2", "m < k < n"]).left_out == ()
    (cut,) = derive.check("e_h(clustered, m=m-1) < c", "p >= 1").left_out
    assert "e_h(clustered, m=m - 1) has no value" in cut
    (levels,) = derive.check("mttdl(model) > 0", "n > m", model=rate("b*(3 - u)")).left_out
    assert "some level" in levels


def test_a_models_h_is_not_the_share_of_parities(rate):
    model = rate("min(at_risk*b, B_max)/(h + 1)", "h")
    outcome = derive.check("h < 1 and r_star(mttdl(model)) > 0", model=model)
    assert outcome.verdict == "refuted" and {"h", "h'"} <= outcome.counterexample.keys()
    assert derive.check("r_star(mttdl(model)) > 0", model=model, set="h=6")


def test_the_claims_u_is_not_a_products_index():
    assert derive.check("limit(e_h(symmetric)*u/(u + 1), u) == e_h(symmetric)").verdict != "refuted"
    assert not derive.check("limit(e_h(symmetric)*u/(u + 1), u) == 0", timeout=5)


@pytest.mark.parametrize(
    "expression",
    [
        "b*(u - 2)/(u - 2)",
        "b*(u - 2)^-1*(u - 2)",
        "b + 0*log((u - 2)^2)",
        "b*(1 + sqrt(3/2 - u)^2 - 3/2 + u)",
    ],
)
@pytest.mark.mostly_long
def test_a_models_divisor_is_an_obligation(rate, expression, refused, cli):
    outcome = derive.check("mttdl(model) > 0", "p == 2", model=rate(expression))
    assert outcome.verdict == "unknown" and "undefined at level u = 2" in outcome.method
    assert derive.check("mttdl(model) > 0", "p == 1", model=rate(expression))
    flags = f"--devices 40 --rho 1e-3 --model {rate(expression)}"
    assert "undefined at level u = 2" in refused(f"eval --code 6+2 {flags}")
    assert cli(f"eval --code 6+1 {flags}").status == 0


def test_a_divisor_in_a_flag_is_one_too(refused):
    assert "divisor" in refused("eval --code 6+2 --devices 40 --rho 1e-3 --set delta=(n-40)/(n-40)")
    assert not derive.check("mttdl(clustered) > 0", set="b=(n-40)/(n-40)", code="6+2", timeout=5)


def test_a_script_imports_its_sibling(cli, tmp_path):
    (tmp_path / "shared_text.py").write_text('CLAIM = "n > 0"\n')
    (tmp_path / "mine.py").write_text('import derive, shared_text\nderive.claim("a", shared_text.CLAIM)\n')
    assert cli("prove", tmp_path / "mine.py").status == 0


NARROWING = {"group": "k", "at_risk": "k - u", "share": "(m - u)/(k - u)", "when_group_is_m": "clustered"}


@pytest.mark.parametrize("requires", [[], ["k >= m + 1"]])
def test_a_users_placement_turns_into_another_at_m_devices(requires):
    model = {"placement": NARROWING | {"requires": requires}}
    flags = {"model": model, "code": "6+2", "devices": 72, "afr": "1%", "rebuild_time": "1d"}
    assert derive.check("mttdl(model) != mttdl(clustered)", over={"k": [8]}, **flags).verdict == "refuted"
    wider = derive.check("mttdl(model, k=k+1) >= mttdl(model)", "p == 2", model=model)
    assert wider and wider.left_out == ("k = m, where a group is one codeword wide",)
    flags["model"] |= {"parameters": {"rho": "own"}, "rebuild": {"rate": "b*rho"}}
    assert derive.check("mttdl(model, k=9) > 0 and rho == lam*c/b", group=8, **flags).verdict == "refuted"


@pytest.mark.parametrize(
    ("claim", "given", "flags", "expected"),
    [
        # A default yields to a given.
        ("p_uf(declustered) >= p_uf(declustered, f_cor=1)", "f_cor >= 1/4", DRIVES | {"sector_error": 1e-12}, False),
        ("p_uf(declustered) == p_uf(declustered, s=512)", "s >= 512", DRIVES | {"bit_error": 1e-15}, False),
        ("p_uf(declustered) < 1e-4", [], DRIVES | {"bit_error": 1e-15, "over": {"s": [512, 4096]}}, True),
        # Groups of m devices: inside a limit, two at once, and with a k that changes nothing.
        ("limit(mttdl(symmetric, k=k+1)/mttdl(symmetric), n) >= 1", "k >= 8", {"code": "6+2"}, False),
        ("mttdl(declustered) == mttdl(symmetric, rebuild=distributed)", ["k == n", "k >= m"], {}, False),
        ("mttdl(declustered) > 0 and mttdl(declustered, k=n) > 0", "n >= m", {}, True),
        # The cap in the flags' own values.
        ("theta(symmetric) == 1", "B_max >= k*b", {"code": "6+2", "set": "lam=phi/100"}, True),
        ("mttdl(symmetric, delta=delta) == mttdl(symmetric)", [], {"set": "delta=c/B_max", "phi": 0.1}, True),
        ("mttdl(clustered, law=gamma, shape=2)*M(2) == mu^2/(21*n*lam^3)", [], {"code": "6+2"}, True),
        ("mttdl(clustered, lam=1/mttdl(symmetric)) > 0", [], {}, True),
        ("limit(n/(n - 50), n) == 1", [], {}, True),
    ],
)  # fmt: skip
def test_verdicts_where_flags_and_names_meet(claim, given, flags, expected):
    assert derive.check(claim, given, **flags).verdict in (
        ("proved", "checked") if expected else ("refuted",)
    )


@pytest.mark.parametrize(
    ("claim", "flags", "cause"),
    [
        ("e_h(declustered, B_max=B_max) <= e_h(symmetric, B_max=B_max)", {"phi": 0.1}, "different groups"),
        ("sum(p, m, 1, 3) == 6 - 3*l", {}, "rename the index"),
        ("r_star(mttdl(symmetric), h=1/2, h=1/4) > 0", {}, "twice"),
        ("(M(2) - 2)/(M(2) - 2) == 1", {"over": {}}, "named rebuild law"),
    ],
)
def test_a_name_with_two_meanings_is_refused(claim, flags, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.check(claim, **flags)


@pytest.mark.parametrize(
    ("claim", "given", "over", "words"),
    [
        ("p >= 2 and mttdl(clustered, m=m-1) > 0", "p == 1 or (p == 2 and mttdl(clustered) > 2)", None, "m=m - 1"),
        ("k - m + 2 > p", "k >= m and p == 1 and e_h(symmetric) > 0 or p == 2 and e_h(symmetric) > 0", None, "k = m"),
        ("m >= 3 and mttdl(clustered, m=m-1) > 0", "m >= 2", None, "m=m - 1"),
        ("h < 1 and r_star(e_h(symmetric)) > 0", "h <= 2", None, "h >= 1"),
        ("x > 0", [], {"x": [-1, 1]}, "1 of the listed points"),
    ],
)  # fmt: skip
def test_every_cut_into_the_givens_is_told(claim, given, over, words):
    outcome = derive.check(claim, given, over=over)
    assert outcome and any(words in x for x in outcome.left_out), outcome
