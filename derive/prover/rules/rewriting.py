"""Rule 8: other ways to write a value, each used only where z3 shows its conditions."""

import sympy as sp

from derive.prover.problem import Root, relation
from derive.prover.rules.solver import Solver
from derive.symbolic.factors import powers
from derive.symbolic.masks import Mask
from derive.symbolic.mended import Product, binomial
from derive.symbolic.special import BinomialTail, Elementary, Hazard, Hit

_MOST_VARIABLES = 5
_MOST_OPERATIONS = 60  # past these, factoring could take long


def rewritten(expr: sp.Basic, solver: Solver) -> sp.Basic:
    """With minima settled, logarithms split by factors, and sums that the engine has a name for named so."""
    if isinstance(expr, Elementary):
        return _elementary(expr)
    if not expr.has(sp.log, sp.Sum, sp.Min, sp.Max, Elementary) or isinstance(expr, Root | sp.Lambda):
        return expr
    if isinstance(expr, sp.Sum | sp.Product):
        return _range(expr, solver)
    if isinstance(expr, sp.log):
        return _logarithm(expr.args[0], solver)
    args = [rewritten(arg, solver) for arg in expr.args]
    if isinstance(expr, sp.Rel):
        return relation(args[0], expr.rel_op, args[1])
    if isinstance(expr, sp.Min | sp.Max) and len(args) == 2:
        sign = "<=" if isinstance(expr, sp.Min) else ">="
        for one, other in (args, args[::-1]):
            if solver.holds(relation(one, sign, other)):
                return one
    if expr.is_Pow:
        return _power(args[0], args[1], solver)
    if expr.is_Mul:
        factors = sp.Mul.make_args(sp.Mul(*args))
        signs = [x for x in factors if x.is_Pow and x.base == -1 and x.exp.is_integer]
        return sp.Mul(*(x for x in factors if x not in signs)) * (-1) ** sp.expand(
            sp.Add(*(x.exp for x in signs))
        )
    return expr.func(*args)


def _elementary(polynomial: Elementary) -> sp.Expr:
    """Written out where it is short, or where it is the product of all its variables."""
    degree, variable, first, last = polynomial.args
    if all(x.is_Integer for x in (degree, first, last)) and last - first < _MOST_VARIABLES:
        return polynomial.definition()
    is_full = sp.expand(last - first + 1 - degree) == 0
    return Product(variable.expr, (variable.variables[0], first, last)) if is_full else polynomial


def _range(expr: sp.Expr, solver: Solver) -> sp.Expr:
    if len(expr.limits) > 1:
        return expr
    index, first, last = expr.limits[0]
    if isinstance(expr, sp.Sum):
        for rule in (_vanishing, _binomial_tail, _exponential_series):
            if (shorter := rule(expr, solver)) is not None:
                return shorter
    fresh = sp.Dummy(index.name, integer=True)
    term = expr.function.xreplace({index: fresh})
    simpler = rewritten(term, solver.within(fresh, first, last))
    if simpler == 0 and isinstance(expr, sp.Sum):
        return simpler
    return expr if simpler == term else expr.func(simpler, (fresh, first, last))


def _vanishing(total: sp.Sum, solver: Solver) -> sp.Expr | None:
    """What P_s = 0 or a delay of 0 leaves."""
    index, first, last = total.limits[0]
    if sp.S.Zero ** (last - index) in sp.Mul.make_args(total.function) and solver.holds(last >= first):
        return rewritten(total.function.xreplace({index: last}), solver)
    return sp.S.Zero if total.function == 0 else None


def _binomial_tail(total: sp.Sum, solver: Solver) -> sp.Expr | None:
    index, least, trials = total.limits[0]
    for chance in (x.base for x in total.function.atoms(sp.Pow) if x.exp == index and not x.base.has(index)):
        term = binomial(trials, index) * chance**index * (1 - chance) ** (trials - index)
        # At a chance of 0 BinomialTail is 0, which is wrong for a sum from 0.
        inside = sp.And(least >= 0, least <= trials, chance >= 0, chance <= 1, (least >= 1) | (chance > 0))
        if term == total.function and least.is_integer and trials.is_integer and solver.holds(inside):
            return BinomialTail(trials, least, chance)
    return None


def _exponential_series(total: sp.Sum, solver: Solver) -> sp.Expr | None:
    """The first terms of exp(-z), whose remainder is Kummer's function (DLMF 13.6.5)."""
    index, first, last = total.limits[0]
    base, exponent = (total.function * sp.factorial(index)).as_base_exp()
    if first != 0 or exponent != index or base.has(index) or not last.is_integer:
        return None
    z = -rewritten(base, solver)
    if not (z.has(Hazard) and solver.positive(z) and solver.holds(last >= 0)):
        return None
    return 1 - Hit(1, z) + (-1) ** last * z**last / sp.factorial(last) * Hit(last + 1, z)


def _hazard(survival: sp.Expr, solver: Solver) -> sp.Expr | None:
    """-log(survival), where that is 1 less a binomial tail."""
    tail = 1 - survival
    is_proper = isinstance(tail, BinomialTail) and solver.holds(tail.args[1] >= 1)
    return Hazard(*tail.args) if is_proper else None


def _power(base: sp.Expr, exponent: sp.Expr, solver: Solver) -> sp.Expr:
    if (hazard := _hazard(base, solver)) is not None and solver.positive(exponent):
        return 1 - Hit(1, exponent * hazard)
    if exponent.is_integer and not exponent.is_number and base.could_extract_minus_sign():
        return (-1) ** exponent * (-base) ** exponent if solver.positive(-base) else base**exponent
    return base**exponent


def _logarithm(argument: sp.Expr, solver: Solver) -> sp.Expr:
    """The sum of e log|f| over the factors f^e. That the argument is positive is an obligation of its own."""
    total = sp.S.Zero
    for outer, power in powers(argument):
        for base, exponent in powers(_factored(rewritten(outer, solver)), rewritten(power, solver)):
            size = next((x for x in (base, -base) if solver.positive(x)), None)
            if size is None:
                return sp.log(argument)
            hazard = _hazard(size, solver)
            if size.is_Rational:
                primes = sp.factorrat(size, limit=1000).items()
                total += exponent * sp.Add(*(count * sp.log(prime) for prime, count in primes))
            else:
                total += exponent * (sp.log(size) if hazard is None else -hazard)
    return total


def _factored(expr: sp.Expr) -> sp.Expr:
    """As a rational function of whatever else it holds."""
    mask = Mask(lambda x: not (x.is_Symbol or x.is_Rational or x.is_Add or x.is_Mul or _is_low_power(x)))
    plain = mask.hide(expr)
    return expr if sp.count_ops(plain) > _MOST_OPERATIONS else mask.show(sp.factor(plain))


def _is_low_power(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) < 5)
