"""A derivation can be checked from the page: its symbols are defined, and its lines hold."""

import re

import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

import derive
from derive.chain.symbols import M, c, d, delta, u
from derive.derivation.induction import WORTH, passage
from derive.derivation.notation import (
    AT_RISK,
    FREQUENCY,
    KIND_AT,
    RATE,
    SHARE,
    A,
    S,
    alpha,
    inlined,
    j,
    kind,
    label,
    t,
)
from derive.derivation.rule import over_kinds, rule
from derive.printing.latex import latex
from derive.symbolic.special import in_plain_sympy, unrolled

HOSTS = {"placement": "domains", "effects": ["domain-failures"]}
CASES = [
    ("mttdl", {}),
    ("theta", {"effects": ["bandwidth-cap"]}),
    ("eafel", {"effects": ["lazy", "latent-errors", "random-rebuild"]}),
    ("e_h", {"effects": ["lazy", "latent-errors"], "rebuild_law": "weibull"}),
    ("eafdl", {"effects": ["delay"]}),
    ("mttdl", HOSTS),
    ("p_dl", HOSTS | {"effects": ["domain-failures", "latent-errors"]}),
    ("e_h", {"code": "lrc"}),
    ("mttdl", {"order": 1}),
    ("p_dl", {"order": 1, "effects": ["delay"]}),
    ("p_uf", {"effects": ["latent-errors"], "level": "u", "limit": "plateau"}),
]


def _stem(spelled):
    """Without arguments, and without a subscript that is an index."""
    spelled = re.sub(r"_\{?([a-z0-9](?![a-z])|\\tilde|\\max\().*|(?<!E)(\\left)?\(.*", "", spelled)
    return re.sub(r"[{} ]|\^[+-]", "", spelled)


def _free(expr):
    """Symbols and named functions, without the indices of sums, products and integrals."""
    return expr.free_symbols | expr.atoms(AppliedUndef)


@pytest.mark.parametrize(("metric", "flags"), CASES)
def test_every_symbol_is_in_the_table_or_in_the_words_before_its_first_use(metric, flags):
    whole = derive.load().formula(metric, steps=True, **flags)._appendix
    known = {_stem(latex(x)) for x in whole.notation}
    for reason, equation in zip(whole.reasons, whole.equations, strict=True):
        for math in re.findall(r"\$([^$]*)\$", reason):
            known |= {*map(_stem, [math, *math.split()])} | set(
                re.findall(r"\\tilde.|\\?[A-Za-z]+", re.sub("[{}]", "", math))
            )
        shown = [x for lhs, sides in equation.rows() for x in (lhs, *(side for _, side in sides))]
        known |= {latex(x) for lhs, _ in equation.rows()[1:] for x in lhs.args}  # a definition's own index
        missing = {latex(x) for expr in shown for x in _free(expr) if _stem(latex(x)) not in known}
        assert not missing, reason


@pytest.mark.parametrize(("metric", "flags"), CASES[2:4] + CASES[8:9])
def test_no_definition_is_repeated_before_the_result(metric, flags):
    equations = derive.load().formula(metric, steps=True, **flags)._appendix.equations[:-1]
    rows = [(lhs, sides[-1][1]) for x in equations for lhs, sides in x.rows()]
    assert len(rows) == len(set(rows))


def _on_a_chain(expr, values):
    """On a chain of unrelated fractions, with every sum and integral done."""
    expr = unrolled(in_plain_sympy(inlined(expr).xreplace(values)))
    expr = expr.replace(KIND_AT, lambda level, _: level % 2 + 1)
    for function, seed in ((AT_RISK, 3), (RATE, 5), (SHARE, 7), (FREQUENCY, 11)):
        expr = expr.replace(function, lambda x, y=0, seed=seed: (seed + x**2 + 3 * y) / (x + y + 13))
    return sp.expand(expr.replace(lambda x: isinstance(x, sp.Integral), lambda x: x.doit()))


@pytest.mark.parametrize("kinds", [0, 2])
def test_the_induction_holds_line_by_line(kinds):
    hypothesis, step, constant = passage(sp.S.Zero, False, kinds).induction
    values = {t: sp.Integer(5), u: sp.Integer(2), alpha: sp.Integer(1)}

    def at(expr, level=2):
        def product(x):
            return _on_a_chain(constant.expr, values | {u: x})

        return sp.expand(
            _on_a_chain(expr, values | {u: sp.Integer(level)}).replace(label("K", u).func, product)
        )

    by_the_rule = over_kinds(rule(at(hypothesis.expr, 3), u, 0, kind if kinds else None), kinds)
    assert at(hypothesis.expr, 5) == A
    assert at(by_the_rule) == at(step.via[0]) == at(step.expr) == at(hypothesis.expr)
    assert at(constant.via[0]) == at(constant.expr)


def test_the_recurrence_with_a_delay_is_the_rule_and_has_the_stated_solution():
    found = passage(d, True, 0)
    hypothesis, step, recurrence = found.induction
    values, f = {t: sp.Integer(5), alpha: sp.Integer(1), d: sp.Integer(1)}, label("f", u, j).func

    def constant(level, index):
        if level == 5 or not 0 <= index <= 5 - level:
            return sp.Integer(level == 5 and index == 0)
        return _on_a_chain(recurrence.expr, values | {u: level, j: index}).replace(f, constant)

    def at(expr, level):
        return sp.expand(_on_a_chain(expr, values | {u: sp.Integer(level)}).replace(f, constant))

    assert at(hypothesis.expr, 2) == at(step.expr, 2) == at(rule(at(hypothesis.expr, 3), u, delta), 2)
    started = sp.Poly(at(hypothesis.expr, 2).subs(A, at(c * SHARE(1), 2)), S)
    mean = sum(x * M(power) for (power,), x in started.terms())
    assert found.steps[-1].lhs == WORTH(t, alpha) and at(found.steps[-1].expr, 2) == sp.expand(mean)


def test_the_series_of_latent_errors_has_the_stated_factor():
    steps = {str(x.lhs): x for x in derive.load(effects=["lazy", "latent-errors"]).derive("p_dl").steps}
    worth, factor = steps["psi(t, alpha)"].expr, steps["_omega"].expr
    values = {t: sp.Integer(4), u: sp.Integer(4), d: sp.Integer(1)}
    one, two = (_on_a_chain(worth, values | {alpha: sp.Integer(x)}) for x in (1, 2))
    assert two / one == _on_a_chain(factor, values | {alpha: sp.S.One})


def test_a_models_own_name_primes_the_working_symbol_in_words_and_equations():
    model = {"parameters": {"alpha": "symbols on a node"}, "rebuild": {"rate": "at_risk*b/alpha"}}
    page = str(derive.load(model).formula("p_dl", steps=True))
    induction = page[page.index("Induction") : page.index("For this chain")]
    assert "α'" in induction and not re.search("α(?!')", induction) and "symbols on a node" in page
