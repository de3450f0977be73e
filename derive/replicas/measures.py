"""The measures of a system of replicas: one as a formula, or all as numbers."""

from fractions import Fraction
from typing import NamedTuple

import mpmath
import sympy as sp

from derive.chain.quantities import RANDOM_REBUILD
from derive.chain.symbols import b, c, lam, m, n
from derive.chain.system import System
from derive.formulas.closed_form import Chosen, ClosedForm
from derive.inputs import units
from derive.numeric.evaluate import evaluate
from derive.numeric.metrics import metric_values
from derive.replicas.formulas import BOUNDS, critical_form, explicit_form, mttdl_form, time_to_loss
from derive.replicas.layout import Layout
from derive.support import limits
from derive.support.errors import InputError, unknown
from derive.support.precision import mp, ordinary

FORMULAS = ("p_critical", "p_critical_low", "p_critical_high", "mttdl", "mttdl_low", "mttdl_high")
_SLOW_REBUILD = Fraction(1, 100)
_DIGITS = 40


class Measures(NamedTuple):
    values: dict[str, mpmath.mpf]  # of FORMULAS and chain_mttdl, where they apply
    chain_p_dl: mpmath.mpf | None  # where the placement has a chain
    warnings: list[str]
    unused_effects: list[str]  # those that only the chain takes account of


def chosen_formula(layout: Layout, choice: str) -> Chosen:
    system, name = layout.system, choice.lower().replace("-", "_")
    if name not in FORMULAS:
        raise unknown("formula", choice, FORMULAS)
    is_time, bound = name.startswith("mttdl"), name.rpartition("_")[2]
    if is_time and system.values.get(m, 2) != 2:
        raise InputError("this measure gives an MTTDL for two replicas only; use 'derive formula mttdl'")
    if layout.placement and bound not in BOUNDS:
        form = explicit_form(layout.placement, layout.writes, is_time)
    else:
        form = (mttdl_form if is_time else critical_form)(bound if bound in BOUNDS else layout.name)
    values = {symbol: value for symbol, value in system.values.items() if symbol in form.arguments}
    if any(value.free_symbols - form.arguments.keys() for value in values.values()):
        raise InputError("--set brings in a symbol that this formula lacks; give a number")
    complete = all(system.at(symbol).is_number for symbol in form.arguments)
    return Chosen(form, values, _value(form, system) if complete else None, system.warnings)


def measures(layout: Layout) -> Measures:
    system, placement = layout.system, layout.placement
    system.ask_for([n, m, lam, c, b, system.group])
    if system.at(m) > limits.REPLICAS:
        raise InputError(f"{system.at(m)} replicas pass the limit of {limits.REPLICAS}; give fewer")
    rho, warnings = _rho(system), list(system.warnings)
    low, high = (_value(critical_form(bound), system) for bound in BOUNDS)
    if placement and placement.most_critical > 1:
        # The lower bound rests on at most c being critical. Here more can be, of the same total.
        most = sp.Rational(placement.most_critical)
        low = evaluate(critical_form("low").expr.xreplace({c: c * most}) / most, system.values)
    if placement:
        chance = evaluate(sp.Rational(placement.probability(rho, layout.writes)), {}, _DIGITS)
    else:
        chance = _value(critical_form(layout.name), system)
    values = {"p_critical": chance, "p_critical_low": low, "p_critical_high": high}
    if system.at(m) == 2:
        with mp.workdps(_DIGITS):
            cycle = mp.convert(evaluate(time_to_loss(sp.S.One), system.values))
            chances = {"mttdl": chance, "mttdl_low": high, "mttdl_high": low}
            values |= {name: ordinary(cycle / loss) for name, loss in chances.items()}
        if rho > _SLOW_REBUILD:
            warnings.append(
                f"mttdl takes rebuilds to be short beside a lifetime, but lam*c/b = {units.show(rho)}"
            )
    chain = metric_values(system, ["mttdl", "p_dl"]) if placement is None or placement.cluster else {}
    if chain:
        values["chain_mttdl"] = chain["mttdl"]
    return Measures(values, chain.get("p_dl"), warnings, sorted(system.effects - {RANDOM_REBUILD}))


def _value(form: ClosedForm, system: System) -> mpmath.mpf:
    return evaluate(form.stable, {symbol: system.number(symbol) for symbol in form.arguments})


def _rho(system: System) -> Fraction:
    rho = system.number(lam * c / b)
    if rho.is_Rational:
        return Fraction(rho.p, rho.q)
    mantissa, exponent = evaluate(rho, {}, _DIGITS).man_exp
    return int(mantissa) * Fraction(2) ** int(exponent)
