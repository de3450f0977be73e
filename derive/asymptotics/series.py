"""An expansion and its finite-size correction, ready to print and to compute."""

from fractions import Fraction
from functools import cached_property

import mpmath
import sympy as sp

from derive.asymptotics import unitless
from derive.asymptotics.continuum import Order
from derive.asymptotics.expansion import Expansion
from derive.asymptotics.optimum import ROOT, Optimum
from derive.asymptotics.scaling import MEANINGS, by_logarithms, h, scaled, x
from derive.chain import symbols
from derive.chain.system import System
from derive.derivation.metrics import metric_name
from derive.derivation.notation import Named, inlined, label
from derive.kernels.spec import Spec
from derive.numeric.evaluate import evaluate
from derive.printing.display import Equation
from derive.support.errors import InputError
from derive.symbolic.masks import Mask


class Series:
    def __init__(self, system: System, metric: str) -> None:
        self.system, self.name = system, metric_name(metric)
        self.expansion = Expansion(scaled(system, self.name))
        self.size = self.expansion.size

    @cached_property
    def equation(self) -> Equation:
        metric, constant = self.expansion.metric, Order(sp.S.Zero, False)
        found = dict(self.expansion.shown_terms)
        found[constant] = found.get(constant, sp.S.Zero) + unitless.offset(metric)
        terms = (
            Named(label("CL" if order.has_log else "C", order.power), self._shown(coefficient))
            * order.in_terms_of(self.size)
            for order, coefficient in found.items()
        )
        return Equation(unitless.logged(metric), sp.Add(*terms), "≈")

    def _shown(self, coefficient: sp.Expr) -> sp.Expr:
        mask = Mask(lambda part: isinstance(part, Named))
        return mask.show(by_logarithms(unitless.of_ratios(mask.hide(coefficient), self.expansion.metric)))

    @cached_property
    def correction(self) -> Equation:
        """m*/group, to the first order in 1/size."""
        push, curvature = self.expansion.shift()
        shift = -Named(label("N"), self._shown(push)) / (self.size * Named(label("D"), curvature))
        return Equation(label("r_finite"), x + shift, "≈", given=((x, ROOT),))

    def corrected_root(self, efficiency: Fraction) -> mpmath.mpf:
        """The best m/group at the system's own group size, which must have a value."""
        root = Optimum(self.system, self.name).root(efficiency)
        expr = inlined(self.correction.rhs)
        self.system.ask_for(expr.free_symbols - {h, x, self.size})
        values = {h: 1 - sp.Rational(efficiency), x: sp.Rational(str(mpmath.nstr(root, 20)))}
        values |= {**self.system.values, self.size: self.system.number(self.system.group)}
        steps = {step: step.xreplace(values) for step in expr.atoms(sp.Heaviside)}  # the slopes of minima
        return evaluate(expr.xreplace(steps), values)

    @property
    def spec(self) -> Spec:
        """A kernel whose logarithm is the expansion."""
        expr = self.expansion.expr
        meanings = MEANINGS | self.system.meanings
        arguments = {symbol: meanings[symbol] for symbol in symbols.in_order(expr.free_symbols)}
        if len({symbol.name for symbol in arguments}) < len(arguments):
            raise InputError("an expansion's own arguments are h and x; rename the model's parameter")
        bounds = [bound for symbol in (h, x) if symbol in arguments for bound in (symbol > 0, symbol < 1)]
        return Spec(self.name, sp.exp(expr, evaluate=False), arguments, tuple(bounds))
