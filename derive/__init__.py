"""Symbolic derivation of the reliability of erasure-coded storage.

`load` describes a system. Its Model derives formulas, and evaluates, optimises, sweeps, plots and simulates it,
and writes its paper. `check` and `prove` decide claims. `unavailability` is about a ring of unequal disks, and
`critical_mode` about placements of replicas. Each command of the command line is one call, with `_` for `-` in its
flags, whose result prints as the command does and has `warnings` and `to_dict()`. Bad input raises InputError.

>>> import derive
>>> mttdl = derive.load("clustered", code="2x").derive("mttdl")
>>> mttdl.expr
b/(c*lam**2*n)
>>> round(mttdl.lambdify("math")(n=10, lam=0.01, c=1, b=100))
100000
"""

from importlib import import_module
from typing import TYPE_CHECKING

from derive.support.errors import Disagreement as Disagreement
from derive.support.errors import InputError as InputError
from derive.support.guest import turn

__version__ = "0.1.0"

# Editors and type checkers read the first branch. The second imports each name on first use, so that
# `derive --help` does not pay for SymPy.
if TYPE_CHECKING:
    from derive.api.asymptote import Asymptote as Asymptote
    from derive.api.asymptote import LogExpansion as LogExpansion
    from derive.api.catalogue import Catalogue as Catalogue
    from derive.api.catalogue import models as models
    from derive.api.claims import Proofs as Proofs
    from derive.api.claims import Verdict as Verdict
    from derive.api.claims import check as check
    from derive.api.claims import claim as claim
    from derive.api.claims import prove as prove
    from derive.api.closed_forms import ClosedFormula as ClosedFormula
    from derive.api.evaluation import Evaluation as Evaluation
    from derive.api.formula import Formula as Formula
    from derive.api.formula import latex as latex
    from derive.api.formula import symbol as symbol
    from derive.api.kernel import Kernel as Kernel
    from derive.api.layouts import LayoutEvaluation as LayoutEvaluation
    from derive.api.markov import MarkovSolution as MarkovSolution
    from derive.api.model import Model as Model
    from derive.api.model import load as load
    from derive.api.optimize import BestCode as BestCode
    from derive.api.optimize_simulated import SimulatedBestCode as SimulatedBestCode
    from derive.api.recommend import Recommendation as Recommendation
    from derive.api.replicas import CriticalMode as CriticalMode
    from derive.api.replicas import critical_mode as critical_mode
    from derive.api.ring import Unavailability as Unavailability
    from derive.api.ring import unavailability as unavailability
    from derive.api.sheet import FormulaSheet as FormulaSheet
    from derive.api.simulate import Simulation as Simulation
    from derive.api.sweep import SweepFile as SweepFile
    from derive.api.sweep import SweepTable as SweepTable
    from derive.build.plan import build_output as build_output
    from derive.paper.article import Paper as Paper
else:
    _NAMES = {
        "api.asymptote": ["Asymptote", "LogExpansion"],
        "api.catalogue": ["Catalogue", "models"],
        "api.claims": ["Proofs", "Verdict", "check", "claim", "prove"],
        "api.closed_forms": ["ClosedFormula"],
        "api.evaluation": ["Evaluation"],
        "api.formula": ["Formula", "latex", "symbol"],
        "api.kernel": ["Kernel"],
        "api.layouts": ["LayoutEvaluation"],
        "api.markov": ["MarkovSolution"],
        "api.model": ["Model", "load"],
        "api.optimize": ["BestCode"],
        "api.optimize_simulated": ["SimulatedBestCode"],
        "api.recommend": ["Recommendation"],
        "api.replicas": ["CriticalMode", "critical_mode"],
        "api.ring": ["Unavailability", "unavailability"],
        "api.sheet": ["FormulaSheet"],
        "api.simulate": ["Simulation"],
        "api.sweep": ["SweepFile", "SweepTable"],
        "build.plan": ["build_output"],
        "paper.article": ["Paper"],
    }
    _HOMES = {name: home for home, names in _NAMES.items() for name in names}
    __all__ = ["Disagreement", "InputError", *_HOMES]

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'derive' has no attribute {name!r}")
        with turn():  # or the caller's SymPy settings would shape the modules' constants
            return getattr(import_module(f"derive.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
