"""The result of `Model.markov`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import mpmath
import sympy as sp

from derive.api.plain_values import PlainValues
from derive.api.report import Block, Report, Table, is_latex
from derive.api.values import brief, heading, metric_entry, unit
from derive.chain.laws import Law
from derive.chain.quantities import LATENT_ERRORS
from derive.chain.symbols import B_max, b, c, lam, phi
from derive.chain.system import System
from derive.derivation.metrics import metric_name
from derive.derivation.notation import label
from derive.formulas.metric import Result
from derive.numeric.metrics import metric_values
from derive.printing.display import Equation, as_math
from derive.printing.document import Displayed, Math, Paragraph, Piece, Together
from derive.printing.latex import latex
from derive.printing.width import COLUMN
from derive.support.errors import InputError, unknown
from derive.support.guest import guest
from derive.support.precision import mp
from derive.symbolic.mended import unmended
from derive.witnesses.last_level import caveats
from derive.witnesses.markov import MU, REPAIRS, markov_chain
from derive.witnesses.markov_system import exact_values, markov_system

_MANNERS = {"serial": "one at a time", "parallel": "all at once"}
_DIFFERENCES = {
    "serial": "The chain draws a new repair time at each level; the direct path carries one random X through "
    "all levels and rebuilds only what is left. Without latent errors their leading terms agree; the later "
    "ones do not.",
    "parallel": "The chain repairs u devices at once, each with a new random time; the direct path carries "
    "one random X through all levels. With d = 0 the chain's leading term is the direct path's for a "
    "deterministic X, which is (m - l)! times that for an exponential one.",
}
_CODE_DIFFERENCE = (
    " The chain counts lost symbols and does not follow which they are: it takes every pattern as equally "
    "likely each time."
)
_LATENT_DIFFERENCE = (
    " With latent errors, each repair of the chain reads whole devices; the direct path reads only the "
    "most exposed data."
)


@guest
class MarkovSolution(Report):
    """The exact MTTDL of a clustered group. Made by `Model.markov`.

    `expr` is the MTTDL in lam and mu = b/c, and `leading_term` is what remains of it for rare failures.
    If the model gives the rates, `metrics` holds the exact mttdl and p_dl, and `direct_path` holds the
    formulas' values. `first_loss` is the time from a whole system of several groups to its first loss, or
    None if there is one group or their joint chain is too large.

    >>> import derive
    >>> derive.load("clustered", code="2x").markov().expr
    (3*lam + mu)/(2*lam**2)
    >>> float(derive.load("clustered", code="2x", rho=0.001).markov()["mttdl"])
    501.5
    """

    def __init__(self, flags: Mapping[str, Any], repair: str, format: str) -> None:
        self.repair: str = str(repair).lower()
        if self.repair not in REPAIRS:
            raise unknown("repair", self.repair, REPAIRS, "--repair")
        self._is_latex = is_latex(format, "--format")
        system = markov_system(flags)
        chain = markov_chain(system, self.repair)
        self._system, self._chain = system, chain
        self.warnings = (*system.warnings, *caveats(system))
        self.expr: sp.Expr = _public(chain.mttdl())
        self.leading_term: sp.Expr = _public(chain.leading_term())
        self._terms = {"leading_term": self.leading_term, **_direct_path(system)}
        exact = exact_values(system, chain)
        self.metrics: dict[str, mpmath.mpf] = exact.metrics
        self.direct_path: dict[str, mpmath.mpf] = (
            dict(metric_values(system, [*exact.metrics])) if exact.metrics else {}
        )
        self.first_loss: mpmath.mpf | None = exact.first_loss
        self._states = exact.states

    def __getitem__(self, metric: str) -> mpmath.mpf:
        if not self.metrics:
            raise InputError("the chain was solved in symbols; give numbers, as with rho=0.001, or use .expr")
        if (name := metric_name(metric)) not in self.metrics:
            raise unknown("metric of a Markov chain", metric, self.metrics)
        return self.metrics[name]

    def latex(self, width: float = COLUMN) -> str:
        r"""The MTTDL's equation for math mode (amsmath), broken to `width` points.

        >>> import derive
        >>> r"\mu" in derive.load("clustered", code="2x").markov().latex()
        True
        """
        return self._equation.latex(width)

    @property
    def _equation(self) -> Equation:
        return Equation(label("mttdl"), self.expr)

    def _data(self) -> dict[str, Any]:
        system, equation = self._system, self._equation
        data: dict[str, Any] = {
            "model": system.chain.name,
            "read": list(system.readings),
            "repair": self.repair,
            "latex": equation.latex(),
            "text": equation.text(),
            **{f"{name}_latex": latex(expr) for name, expr in self._terms.items()},
            "metrics": {name: metric_entry(system, name, value) for name, value in self.metrics.items()},
        }
        if self.direct_path:
            data["direct_path"] = {
                name: metric_entry(system, name, self.direct_path[name]) for name in self.metrics
            }
        if self.first_loss is not None:
            data["first_loss"] = metric_entry(system, "mttdl", self.first_loss)
        return data

    def _blocks(self) -> Sequence[Block]:
        if self._is_latex:
            return [Displayed(self._equation)]
        legend: list[Piece] = ["where ", Math("μ = b/c", r"\mu = b/c")]
        if self._chain.unknown_errors:
            legend += [
                ", and ",
                Math("h_u", "h_u"),
                " is the chance of an unrecoverable error in a repair at level u",
            ]
        difference = _DIFFERENCES[self.repair]
        if LATENT_ERRORS in self._system.effects:
            difference += _LATENT_DIFFERENCE
        if self._system.chain.code:
            difference += _CODE_DIFFERENCE
        return [
            f"{heading(self._system)}\ndevices are repaired {_MANNERS[self.repair]}",
            Together([Displayed(self._equation), Paragraph(tuple(legend))]),
            Table([(name.replace("_", " "), as_math(expr)) for name, expr in self._terms.items()]),
            *self._numbers(),
            Paragraph((difference,), is_wrapped=True),
        ]

    def _numbers(self) -> Iterator[Block]:
        rows = [("", "exact", "direct path", "ratio", "")]
        for name, value in self.metrics.items():
            ratio = mp.nstr(mp.fdiv(value, formula := self.direct_path[name]), 6)
            rows.append((name, brief(value), brief(formula), ratio, unit(self._system, name)))
        if self.metrics:
            yield Table(rows, has_header=True)
        if self.first_loss is not None:
            yield (
                f"The joint chain of the {self._chain.groups} groups ({self._states} states) gives "
                f"{brief(self.first_loss)} from a whole system to its first loss."
            )


def _public(expr: sp.Expr) -> sp.Expr:
    return PlainValues(expr.free_symbols).expression(unmended(expr))


def _direct_path(system: System) -> dict[str, sp.Expr]:
    """The direct path's MTTDL in lam and mu. With latent errors it is not rational, so there is none."""
    if LATENT_ERRORS in system.effects:
        return {}
    values = {symbol: value for symbol, value in system.values.items() if symbol not in (lam, b, c)}
    if B_max in values:  # as a share of the group's bandwidth, so that b and c appear only as mu
        values[phi] = system.at(values.pop(B_max) / (system.group * b))
        system = replace(system, cap=phi)
    found = {}
    for name, law in (("direct_path", system.law), ("direct_path_for_a_fixed_X", Law())):
        expr = Result(replace(system, values=values, law=law), "mttdl").plain
        found[name] = sp.factor_terms(expr.xreplace({b: MU * c}))
    return found
