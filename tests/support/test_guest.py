"""Nothing of the caller's changes, and no result depends on it."""

import gc
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cached_property

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy.core.parameters import distribute, global_parameters
from sympy.printing.printer import Printer

import derive
from derive.loading.description import describe
from derive.printing.latex import latex
from derive.printing.text import srepr, text
from derive.support.guest import guest, out_of_turn, turn
from derive.witnesses.markov import markov_chain
from derive.witnesses.simulation import simulate

LATENT = "--capacity 20TB --bandwidth 100MB/s --afr 1% --bit-error 1e-15"


def others_get_a_turn():
    thread = threading.Thread(target=guest(lambda: None), daemon=True)
    thread.start()
    thread.join(0.2)
    return not thread.is_alive()


def test_every_kind_of_member_takes_a_turn():
    @guest
    class Entries:
        def method(self):
            return global_parameters.evaluate

        def items(self):
            yield global_parameters.evaluate

        plain, cached = property(method), cached_property(lambda self: [global_parameters.evaluate])
        static = staticmethod(lambda: global_parameters.evaluate)

    x = Entries()
    with sp.evaluate(False):
        assert [x.method(), x.plain, *x.cached, x.static()] == [True] * 4 and x.cached is x.cached
        assert [(item, global_parameters.evaluate) for item in x.items()] == [(True, False)]


def test_turns_nest_can_be_let_go_and_end_with_a_failure():
    with pytest.raises(KeyError), turn(), turn():
        with out_of_turn():
            assert others_get_a_turn()
        assert not others_get_a_turn()
        raise KeyError
    assert others_get_a_turn()


def test_a_simulation_lets_other_threads_in_whatever_numpy_is_set_to():
    seen, system = [], describe({"code": "4+2", "devices": 12, "rho": "1e-3"})
    with np.errstate(all="raise"):
        run = simulate(system, precision=0.5, watch=lambda _: seen.append(others_get_a_turn()))
        assert np.geterr()["under"] == "raise"
    assert seen and all(seen) and isinstance(run.metrics["p_dl"].value, mpmath.mpf)


def test_formulas_ignore_sympys_settings(monkeypatch):
    def forms():
        formula = derive.load("symmetric", ["bandwidth-cap"], code="4+2").derive("eafdl")
        return formula.text(), formula.latex(), formula.expr, formula.kernel("c")

    expected = forms()
    monkeypatch.setattr(Printer, "_global_settings", {"order": "rev-lex", "mul_symbol": "times"})
    with sp.evaluate(False), distribute(False):
        found = forms()
        assert not global_parameters.evaluate and not global_parameters.distribute
    assert found == expected


def test_threads_agree_and_leave_the_precision_alone():
    model = derive.load("symmetric", code="6+2", devices=40, group=20)
    function, before = model.derive("mttdl").lambdify(), mpmath.mp.prec

    def work(digits):
        return model.asymptote("mttdl").root("3/4", digits), [function(lam=1, c=1, b=b) for b in range(9, 99)]

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(work, (10, 30, 50))) == list(map(work, (10, 30, 50)))
    assert mpmath.mp.prec == before


def test_roots_and_witnesses_never_set_the_callers_precision(monkeypatch):
    asymptote = derive.load("symmetric").asymptote("mttdl")
    system = describe({"code": "4+2", "placement": "clustered", "devices": 6, "rebuild-law": "exponential"})
    chain, setters, kind = markov_chain(system, "serial"), set(), type(mpmath.mp)
    for name in ("prec", "dps"):
        original = getattr(kind, name)

        def spy(context, value, original=original):
            if context is mpmath.mp:
                setters.add(sys._getframe(2).f_globals["__name__"].partition(".")[0])
            original.fset(context, value)

        monkeypatch.setattr(kind, name, original.setter(spy))
    found = [asymptote.root("3/4", 40), *chain.values(sp.Integer(1000))]
    assert setters <= {"sympy"} and all(isinstance(x, mpmath.mpf) for x in found)


@pytest.mark.parametrize(
    "command",
    [
        "asymptote mttdl --efficiency 3/4 --digits 40",
        f"eval --code 6+3 --devices 40 --lazy 1 {LATENT}",
        f"markov --code 4+2 --devices 12 {LATENT}",
        "optimize mttdl --devices 24 --efficiency 3/4 --rho 1e-3",
        "replicas --code 1+1 --devices 12 --rho 1e-3",
    ],
)
def test_commands_ignore_the_callers_precision_and_restore_its_settings(cli, command):
    before, expected = (sys.get_int_max_str_digits(), gc.get_threshold(), sys.stdout), cli(command, "--json")
    assert expected.status == 0, expected.err
    for digits in (5, 300):
        with mpmath.workdps(digits):
            assert cli(command, "--json") == expected and mpmath.mp.dps == digits
    assert (sys.get_int_max_str_digits(), gc.get_threshold(), sys.stdout) == before


@pytest.fixture
def usual_digit_limit(monkeypatch):
    before, setter = sys.get_int_max_str_digits(), sys.set_int_max_str_digits
    setter(4300)
    monkeypatch.delattr(sys, "set_int_max_str_digits")
    yield
    setter(before)


def test_enormous_numbers_are_printed(usual_digit_limit):
    x, y = sp.symbols("x y", positive=True)
    number, written = sp.Integer(10**5000 + 7), "1" + "0" * 4999 + "7"
    for expr in (number, -number / 3, x / number, (x + number) * (y + 1), x**number, sp.Min(x, number * y)):
        assert written in srepr(expr) and "^{" in latex(expr) and len(text(expr)) > 5
    assert (text(number), latex(number)) == ("1.0e+5000", r"1.0 \cdot 10^{5000}")


@pytest.mark.parametrize("flags", [{}, {"effects": ["bandwidth-cap"], "rebuild_law": "gamma:2"}])
@pytest.mark.mostly_long
def test_a_formula_with_enormous_numbers_prints_and_computes(usual_digit_limit, flags):
    rho = Fraction(10**300 + 1, 10**303)
    formula = derive.load("declustered", code="4+20", devices=60, rho=str(rho), **flags).derive("p_dl")
    near = derive.load("declustered", code="4+20", devices=60, rho="1e-3", **flags).derive("p_dl")
    assert max(x.q for x in formula.expr.atoms(sp.Rational)) > 10**4300
    assert "e-1" in formula.text() and "10^{-1" in formula.latex() and formula.steps
    values = dict.fromkeys(formula.symbols, 0.5)
    for module in ("mpmath", "math", "numpy"):
        assert formula.lambdify(module, True)(**values) == pytest.approx(
            near.lambdify(module, True)(**values)
        )
    assert all("p_dl" in formula.kernel(language) for language in ("c", "js", "numpy"))
