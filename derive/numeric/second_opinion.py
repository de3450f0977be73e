"""Holding what is derived against the rule on numbers."""

from collections.abc import Callable, Mapping
from functools import partial
from operator import itemgetter

import mpmath
import sympy as sp
from flint import arb, fmpq

from derive.chain.quantities import QUANTITIES
from derive.chain.symbols import EFFECT_OF, B_max, lam, phi, shape
from derive.chain.system import System
from derive.exact.balls import Number, Undecided, Undefined, is_zero, precision
from derive.numeric.digits import as_ball
from derive.on_numbers.design import Design
from derive.on_numbers.metrics import Metrics
from derive.on_numbers.typed_chain import TypedChain, Value
from derive.support.errors import Disagreement
from derive.symbolic.evaluator import Evaluator

AGREEING_BITS = 60  # 18 digits: more than are ever printed
_DOUBT_OF_A_SEARCH = 1e-7  # in a logarithm from doubles, relative to its size
_PRECISIONS = (256, 1024, 4096, 16384)
_NEUTRAL: dict[str, Value] = {
    name: fmpq(quantity.neutral) for name, quantity in QUANTITIES.items() if quantity.neutral is not None
}


def design(system: System) -> Design:
    chain = system.chain
    return Design(
        chain.placement.typed,
        chain.placement.typed_failure_rate,
        chain.rebuild.typed,
        chain.code.typed if chain.code else Design.code,
        tuple(failure.typed for failure in chain.failures),
        system.law.name,
        system.loss,
        system.cycle,
    )


def typed_chain(system: System, more: Mapping[sp.Symbol, Value] | None = None) -> TypedChain:
    """The system for the rule on numbers. `more` values take the place of its own, and are followed by those that
    are stated in them. Use it inside one `balls.precision`."""

    def computed(expr: sp.Expr, chain: TypedChain) -> Number:
        """For a value that has no text, such as one given in SymPy."""
        known = {x: chain.parameter(x.name) if x in own else chain[x.name] for x in expr.free_symbols}
        return _AtNumbers(known).value(expr)

    given: dict[sp.Symbol, Value] = {}
    own, stated = system.chain.parameters, {x: system.stated.get(x, y) for x, y in system.values.items()}
    if system.law.shape is not None and system.law.shape.is_number:
        stated[shape] = system.law.shape
    for symbol, value in stated.items():
        text, read_as = system.typed.get(symbol, ("", None))
        if value == read_as:
            given[symbol] = text
        else:
            given[symbol] = fmpq(value.p, value.q) if value.is_Rational else partial(computed, value)
    if system.inner:
        given[lam] = partial(_rate_of_the_inner, system, more or {})
    given |= more or {}
    standard = _NEUTRAL | {x.name: value for x, value in given.items() if _is_in_force(x, system)}
    return TypedChain(design(system), standard, {x.name: given[x] for x in own if x in given})


def _rate_of_the_inner(system: System, more: Mapping[sp.Symbol, Value], outer: TypedChain) -> Number:
    """By the inner chain itself, at its own values but for those that the outer system gives."""
    inner = system.inner
    assert inner is not None

    def from_outside(symbol: sp.Symbol, _: TypedChain) -> Number:
        return outer[symbol.name]

    given: dict[sp.Symbol, Value] = {
        own: partial(from_outside, symbol)
        for own, symbol in inner.names.items()
        if symbol in more or system.stated.get(symbol) != inner.stated.get(symbol)
    }
    return 1 / Metrics(typed_chain(inner.system, given))["mttdl"]


def _is_in_force(symbol: sp.Symbol, system: System) -> bool:
    """Whether it is a standard symbol, and not that of an effect that is off."""
    if symbol in (phi, B_max):
        return symbol == system.cap and EFFECT_OF[symbol] in system.effects
    if symbol in EFFECT_OF:
        return EFFECT_OF[symbol] in system.effects or symbol in system.chain.parameters
    return symbol not in system.chain.parameters or symbol.is_integer


class _AtNumbers(Evaluator):
    def __init__(self, numbers: Mapping[sp.Symbol, Number]) -> None:
        super().__init__({})
        self.numbers = numbers

    def other(self, expr: sp.Expr, scope: Mapping[sp.Symbol, int]) -> Number:
        return self.numbers[expr] if expr in self.numbers else super().other(expr, scope)


def agrees(derived: Number, by_the_rule: Number, what: str) -> bool:
    """True if the two are one number, as far as is ever printed, and False if their balls are too wide to tell."""
    gap = arb(derived - by_the_rule)
    tolerance = abs(arb(derived)) * arb((1, -AGREEING_BITS))
    if abs(gap) > tolerance:
        raise Disagreement(what, *(arb(x).str(17, radius=False) for x in (derived, by_the_rule)))
    return is_zero(gap) or bool(abs(gap) <= tolerance)


def confirmed(
    system: System, values: Mapping[str, mpmath.mpf], p_uf_by_level: Mapping[int, mpmath.mpf] | None = None
) -> bool:
    """Whether the rule on numbers gives every one of these too. It is False where that rule cannot be run.

    Raises Disagreement if it gives another number.
    """
    wanted: dict[str, tuple[mpmath.mpf, Callable[[Metrics], Number]]] = {
        name: (value, itemgetter(name)) for name, value in values.items()
    }
    for level, value in (p_uf_by_level or {}).items():
        wanted[f"p_uf at level {level}"] = value, partial(Metrics.by_errors, mean="p_dl", level=level)
    waiting, is_beyond_it = dict(wanted), False
    for bits in _PRECISIONS:
        with precision(bits):
            metrics = None
            for what, (value, task) in list(waiting.items()):
                try:
                    metrics = metrics or Metrics(typed_chain(system))
                    if agrees(as_ball(value), task(metrics), what):
                        del waiting[what]
                except Undefined:
                    is_beyond_it = True
                    del waiting[what]
                except Undecided:
                    continue
        if not waiting:
            return not is_beyond_it
    return False


def confirmed_with_the_search(system: System, metric: str, value: mpmath.mpf, logarithm: float) -> bool:
    """As `confirmed`, for the derived value of a study's winner. The study's own logarithm must agree with it too."""
    with precision(_PRECISIONS[0]):
        derived, searched = as_ball(value), arb(float(logarithm))
        if abs(derived.log() - searched) > _DOUBT_OF_A_SEARCH * max(1.0, abs(logarithm)):
            raise Disagreement(metric, *(x.str(9, radius=False) for x in (derived, searched.exp())))
    return confirmed(system, {metric: value})
