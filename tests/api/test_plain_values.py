"""The caller's SymPy and ours leave each other alone, and what the caller gets has the right value."""

import pickle
import random
import subprocess
import sys

import pytest
import sympy as sp

import derive
from derive.symbolic.special import unrolled
from tests.systems import log_by_the_rule

n, l, m, b, c, lam = map(derive.symbol, ["n", "l", "m", "b", "c", "lam"])
VALUES = {"n": 80_000, "l": 6, "m": 8, "lam": 1, "c": 1, "b": 100_000}
# Each factor of a rate, with a line of the caller's that leaves SymPy's wrong conclusion in its cache.
MISJUDGED = {
    "min(1, 100000/(n*l))": lambda: sp.Min(1, 100000 / (n * l)),
    "max(1, 100000/(n + m)/2)": lambda: sp.Max(1, 50000 / (n + m)),
    "abs(1 - 100000/(n*l))": lambda: abs(1 - 100000 / (n * l)),
    "sqrt((1 - 100000/(n*l))^2)": lambda: sp.sqrt((1 - 100000 / (n * l)) ** 2),
    "floor(2^m/6)": lambda: sp.floor(2**m / 6),
    "ceil(2^m/6)": lambda: sp.ceiling(2**m / 6),
    "2^m % 6": lambda: sp.Mod(2**m, 6),
}


def with_rate(factor):
    return {"model": {"rebuild": {"rate": f"b*({factor})"}}, "placement": "clustered"}


def log_at(expr, values):
    return float(sp.log(unrolled(expr.xreplace({derive.symbol(x): sp.S(y) for x, y in values.items()}))))


def is_plain(expr):
    return all(type(part).__module__.startswith("sympy.") for part in sp.preorder_traversal(expr))


def check_every_way(factor, values):
    flags = with_rate(factor)
    expected = pytest.approx(log_by_the_rule("p_dl", **flags, set=values), abs=1e-9)
    formula = derive.load(**flags).derive("p_dl")
    own = {name: values[name] for name in formula.symbols}
    assert is_plain(formula.expr) and log_at(formula.expr, values) == expected
    assert log_at(pickle.loads(pickle.dumps(formula)).expr, values) == expected
    assert formula.lambdify("math", log=True)(**own) == expected
    assert float(sp.log(derive.load(**flags, set=values).eval()["p_dl"])) == expected
    return formula


@pytest.mark.parametrize("factor", MISJUDGED)
def test_what_the_caller_built_before_changes_nothing(factor):
    MISJUDGED[factor]()
    check_every_way(factor, VALUES)


def test_a_minimum_that_sympy_would_collapse_survives_being_rebuilt():
    formula = check_every_way("min(1, 100000/(n*l))", VALUES)
    for rebuilt in (formula.expr.doit(), sp.sympify(sp.srepr(formula.expr))):
        assert log_at(rebuilt, VALUES) == pytest.approx(float(sp.log(4.8384e-8)))


def random_factor(rng, depth):
    """It is positive."""
    if depth == 0:
        return rng.choice(["1", "1/2", "u", "100000/(n*l)", "3/(m + l)", "u/(m*l)", "2^l/6", "21/(2*u + 1)"])
    one, other = random_factor(rng, depth - 1), random_factor(rng, rng.randrange(depth))
    forms = ["min({}, {})", "max({}, {})", "1 + abs({} - ({}))", "ceil({}) + {}", "floor({}) + {}"]
    return rng.choice([*forms, "1 + ({}) % ({})", "1 + sqrt(({} - ({}))^2)"]).format(one, other)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.mostly_long
def test_random_rates_against_the_rule_on_numbers(seed):
    rng = random.Random(seed)
    for _ in range(4):
        check_every_way(random_factor(rng, 2), VALUES | {"n": rng.choice([16, 80_000, 8 * 10**6])})


def test_a_minimum_that_the_caller_puts_in():
    plain_n, plain_l = sp.symbols("n l")
    formula = derive.load("clustered").derive("p_dl").subs(b=sp.Min(1, 100000 / (plain_n * plain_l)))
    assert float(formula.subs(n=80_000, l=6, m=8, lam=1e-5, c=1)) == pytest.approx(4.8384e-8)


def test_a_requirement_that_sympy_takes_for_granted():
    model = derive.load({"rebuild": {"rate": "b", "requires": ["1000/(n*l) >= 1"]}}, placement="clustered")
    for copy in (model, pickle.loads(pickle.dumps(model))):
        (own,) = (x for x in copy.requirements if x.has(n, l) and not x.has(m))
        assert is_plain(own) and own.xreplace({n: sp.S(800), l: sp.S(6)}) is sp.false
        with pytest.raises(derive.InputError, match="requires 1000/"):
            copy.replace(code="6+2", devices=800)
    assert model.replace(code="6+2", devices=80).name == model.name


FORMULAS = {
    "lrc": lambda: derive.load(code="lrc").derive("p_dl"),
    "hosts": lambda: derive.load("domains", ["domain-failures"], code="2+1").derive("mttdl"),
    "scrubbing": lambda: derive.load("clustered", ["scrubbing"], code="2+1").derive("p_dl"),
    "spare": lambda: derive.load().derive("N*e_t(clustered)"),
    "named as others": lambda: derive.load(
        {"parameters": dict.fromkeys(["g", "S", "q", "T_s"], "own"), "rebuild": {"rate": "b*g*S*q*T_s"}}
    ).derive("p_dl"),
    "whole and nonnegative": lambda: derive.load(
        {
            "parameters": {"w": "terms", "a": "rate of a shelf"},
            "rebuild": {"rate": "b*w*sum(1/j, j, 1, w)"},
            "failure": [{"at_risk": "4", "rate": "a", "share": "1/2"}],
        },
        code="2+1",
    ).derive("p_dl"),
    "ring": lambda: derive.unavailability(formula="blocks:2"),
    "replicas": lambda: derive.critical_mode(formula="mttdl_low"),
}


@pytest.mark.parametrize("kind", FORMULAS)
def test_symbol_gives_the_very_symbol(kind):
    formula = FORMULAS[kind]()
    assert formula.expr.free_symbols == set(map(derive.symbol, formula.symbols))


@pytest.mark.parametrize("name", ["z", "g"])
def test_a_derivative_by_a_codes_parameter(name):
    own = {"z": {"l": 12, "g": 2}, "g": {"l": 12, "z": 2}}[name]
    model, by = derive.load("clustered", code="lrc", set=own), derive.symbol(name)
    assert sp.diff(model.derive("p_dl").expr, by).has(by)
    assert by in sp.Tuple(*model.requirements).free_symbols


def test_a_parameter_with_the_name_of_a_whole_number_is_not_taken_for_one():
    model = {"parameters": {"g": "own"}, "rebuild": {"rate": "b*min(g, 1)"}}
    expr = derive.load(model, placement="clustered", code="1+1").derive("p_dl").expr
    assert expr.doit().subs(derive.symbol("g"), sp.S.Half) == 2 * lam * c / b


WATCHED = """
import importlib, pkgutil, sys, sympy

def members():
    modules = [x for name, x in sys.modules.items() if name.startswith(("sympy.core", "sympy.functions"))]
    classes = [x for module in modules for x in vars(module).values() if isinstance(x, type)]
    tables = [*map(vars, modules + classes), *(vars(x).get("_prop_handler", {}) for x in classes)]
    return [(table, name, x) for table in tables for name, x in table.items() if callable(x)]

def changed():
    return [name for table, name, x in before if table[name] is not x]

before = members()
import derive
from derive.support.guest import turn

for module in pkgutil.iter_modules(importlib.import_module("derive.prover").__path__):
    importlib.import_module(f"derive.prover.{module.name}")
with turn():
    derive.load("symmetric", ["bandwidth-cap"]).derive("mttdl(symmetric)/mttdl(clustered)").expr
    print(changed())
derive.prover.sound_sympy.install()
print(bool(changed()))
"""


def test_sympy_is_changed_only_for_the_prover():
    assert subprocess.check_output([sys.executable, "-c", WATCHED], text=True).split() == ["[]", "True"]


def test_the_derivative_of_a_minimum_that_sympy_would_collapse():
    formula = derive.load(**with_rate("min(1, 100000/(n*l))")).derive("p_dl")
    assert float(formula.diff("n").subs(VALUES)) == pytest.approx(2 * 4.8384e-8 / 80_000, abs=0)


def test_a_printed_floor_that_sympy_would_drop():
    formula = derive.load(**with_rate("floor(2^n/6)"), effects=["delay"], code="4+2").derive("p_dl")
    assert "floor" in formula.latex()


def test_srepr_is_expr():
    model = derive.load("clustered", code="lrc")
    assert (
        sp.sympify(model.formula("p_dl").to_dict()["srepr"]).free_symbols
        == model.derive("p_dl").expr.free_symbols
    )
