"""From the text of a claim and its givens to a Problem."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.assignment import EFFECT_OF, narrowed
from derive.chain.laws import read_law
from derive.chain.modelfile import builtin_with, read_chain
from derive.chain.parser import FUNCTIONS, Reader
from derive.chain.symbols import B_max, R, delta, k, l, m, phi, shape, u
from derive.chain.system import CYCLES, LOSSES, System
from derive.derivation.metrics import METRICS, derivation
from derive.errors import InputError, unknown
from derive.prover import limit_calls
from derive.prover.limit_calls import Notes
from derive.prover.problem import ROOM, Comparison, Growing, Problem, assumed, flattened
from derive.prover.setting import system_of
from derive.symbolic.arithmetic import build, substitute, wholeness
from derive.symbolic.mended import Product
from derive.symbolic.special import unrolled

_WORDS = ("rebuild", "law", "loss", "cycle", "limit")
# For a claim's own use, unless the model has parameters of these names.
_SPARE = {x.name: x for x in (*map(symbols.parameter, "hxy"), sp.Symbol("N", integer=True, positive=True))}
_NO_DELAY = sp.Dummy(nonnegative=True)


def read_problem(claim: str, given: Sequence[str], flags: Mapping[str, Any]) -> Problem:
    reader = _ClaimReader(system_of([claim, *given], flags), "model" in flags)
    notes, givens = reader.notes, list(map(reader.condition, given))
    if reader.limits:
        raise InputError("--given: a limit cannot be given; move it into the claim")
    notes.obligations.clear()
    reader.where = "the claim"
    statement = reader.condition(claim)
    if not all(isinstance(part, sp.Rel) for part in sp.And.make_args(statement)):
        raise InputError(
            "the claim: only comparisons, joined by 'and', can be claimed; move the rest to --given"
        )
    inside = [
        part for x in reader.limits for part in (x.expr, x.parity or sp.S.Zero, *dict(x.scaling).values())
    ]
    if sp.Tuple(*inside, *notes.conditions, *notes.levels).has(*(x.name for x in reader.limits)):
        raise InputError("the claim: a limit cannot be the value of a symbol; put its number there")
    growing = {x.name for limit in reader.limits for x in limit.bound}
    if clash := sorted(growing & {x.name for x in sp.Tuple(*givens).free_symbols}):
        raise InputError(
            f"--given: {clash[0]} grows in the limit, so it cannot be given; set it inside the call"
        )
    goals = sorted((Comparison(x.lhs, x.rel_op, x.rhs) for x in sp.And.make_args(statement)), key=str)
    conditions = dict.fromkeys(x for x in flattened((*notes.conditions, *givens)) if x is not sp.true)
    levels, obligations = (tuple(dict.fromkeys(x)) for x in (notes.levels, notes.obligations))
    return Problem(tuple(goals), tuple(conditions), levels, obligations, tuple(reader.limits))


class _ClaimReader(Reader):
    """Notes each obligation as it is typed, before SymPy can cancel what would have raised it."""

    def __init__(self, system: System, has_model: bool) -> None:
        names = {name: system.at(x) for name, x in (_SPARE | symbols.SHORTHANDS | system.names).items()}
        super().__init__(names, "--given")
        self.system, self.has_model = system, has_model
        self.notes = self._fresh_notes()
        self.ranges: list[sp.Basic] = []
        self.is_negated = False
        self.indices: dict[str, sp.Symbol] = {}
        self.limits: list[Growing] = []
        self.group, self.in_limit = sp.S.NaN, False  # the group of the last metric read

    def _fresh_notes(self) -> Notes:
        return Notes([x for symbol, value in self.system.values.items() for x in assumed(symbol, value)])

    def _needs(self, condition: sp.Basic) -> None:
        if condition is not sp.true:
            self.notes.obligations.append(sp.Tuple(sp.And(*self.ranges), condition))

    def _needs_whole(self, value: sp.Expr) -> None:
        if value.is_number and value.is_integer is False:
            raise InputError(f"{value} stands where a whole number must; mend the range or the argument")
        if not value.is_integer:
            self._needs(wholeness(value))

    def old_truth(self, node: ast.expr) -> sp.Basic:
        """A given comparison says that its own sides exist, in its own branch of an `or` alone."""
        if self.where == "--given" and isinstance(node, ast.Compare) and len(node.ops) > 1:
            links = zip([node.left, *node.comparators], node.ops, node.comparators, strict=False)
            return sp.And(*(self.truth(ast.Compare(left, [op], [right])) for left, op, right in links))
        known, negates = len(self.notes.obligations), isinstance(node, ast.UnaryOp)
        self.is_negated ^= negates
        condition = super().truth(node)
        self.is_negated ^= negates
        if self.where != "--given" or not isinstance(node, ast.Compare):
            return condition
        defined = sp.And(*(needed for where, needed in self.notes.obligations[known:] if where is sp.true))
        return sp.Or(condition, ~defined) if self.is_negated else sp.And(condition, defined)

    def compare(self, relation: Any, left: sp.Expr, right: sp.Expr) -> sp.Basic:
        return relation(left, right, evaluate=False)

    def operate(self, operator: ast.operator, left: sp.Expr, right: sp.Expr) -> sp.Expr:
        if isinstance(operator, ast.Div | ast.Mod) and not right.is_positive:
            self._needs(sp.Ne(right, 0, evaluate=False))
        if (
            isinstance(operator, ast.Pow)
            and not left.is_positive
            and not (right.is_integer and right.is_nonnegative)
        ):
            if right.is_integer:
                self._needs(sp.Or(sp.Ne(left, 0, evaluate=False), right >= 0))
            else:
                self._needs(sp.Rel(left, 0, ">=" if right.is_positive else ">", evaluate=False))
        return super().operate(operator, left, right)

    def call(self, name: str, node: ast.Call) -> sp.Expr:
        if name.lower() in METRICS:
            return self._metric(name.lower(), node)
        if name in ("limit", "r_star"):
            return self._limit(name, node)
        if name in ("prod", "sum"):
            return self._over_range(Product if name == "prod" else sp.Sum, node)
        args = [self.value(arg) for arg in node.args] if name == "M" or name.lower() in FUNCTIONS else []
        if name == "M" and len(args) == 1 and not node.keywords:
            self._needs_whole(args[0])
            self._needs(args[0] >= 0)
            return self.system.law.moment(args[0]).xreplace({shape: self.system.at(shape)})
        if name.lower() not in FUNCTIONS:
            raise unknown("function", name, [*METRICS, *FUNCTIONS, "prod", "sum", "M", "limit", "r_star"])
        function = name.lower()
        if function in ("log", "gamma", "sqrt", "factorial", "binomial"):
            for arg in args:
                self._needs(sp.Rel(arg, 0, ">" if function in ("log", "gamma") else ">=", evaluate=False))
                if function in ("factorial", "binomial"):
                    self._needs_whole(arg)
        result, fewest, most = FUNCTIONS[function]
        if node.keywords or not fewest <= len(args) <= most:
            return super().call(name, node)  # which says what is wrong
        return build(result, *args)

    def _over_range(self, kind: Any, node: ast.Call) -> sp.Expr:
        if len(node.args) != 4 or node.keywords or not isinstance(node.args[1], ast.Name):
            raise InputError("write a product as prod(TERM, INDEX, FIRST, LAST), and a sum likewise")
        # The same text gets the same index, so that SymPy sees its values to be one.
        index = self.indices.setdefault(ast.dump(node), sp.Dummy(node.args[1].id, integer=True))
        names = self.names
        first, last = map(self.value, node.args[2:])
        self._needs(last >= first - 1)  # SymPy inverts a range that runs backwards
        self._needs_whole(first)
        self._needs_whole(last)
        self.names = {**names, index.name: index}
        self.ranges.append(sp.And(index >= first, index <= last))
        term = self.value(node.args[0])
        self.names = names
        self.ranges.pop()
        return kind(term, (index, first, last))

    def _limit(self, name: str, node: ast.Call) -> sp.Expr:
        if self.ranges or self.in_limit:
            raise InputError(f"{name} cannot stand inside a limit, prod or sum; move it outside")
        keywords = {str(x.arg): x.value for x in node.keywords}
        match name, node.args:
            case "r_star", [ast.Call(ast.Name(metric))] if metric.lower() in METRICS and keywords.keys() <= {
                "h"
            }:
                direction = 1 if METRICS[metric.lower()].larger_is_better else -1
                parity = self.value(keywords.get("h", ast.Name("h")))
                expr, inner = self._inside_limit(node.args[0])
                growing = limit_calls.best_share(expr**direction, self.group, parity, inner, self.notes)
            case "limit", [_, size] if len(keywords) == len(node.keywords):
                scaling = {self.value(ast.Name(key)): self.value(value) for key, value in keywords.items()}
                expr, inner = self._inside_limit(node.args[0])
                growing = limit_calls.limit(expr, self.value(size), scaling, inner, self.notes)
            case _:
                raise InputError(
                    "write limit(EXPR, SIZE), or r_star(METRIC(PLACEMENT)) with h=VALUE if you wish"
                )
        self.limits.append(growing)
        return growing.name

    def _inside_limit(self, node: ast.expr) -> tuple[sp.Expr, Notes]:
        outer, self.notes, self.in_limit = self.notes, self._fresh_notes(), True
        expr, inner = self.value(node), self.notes
        self.notes, self.in_limit = outer, False
        return expr, inner

    def _metric(self, metric: str, node: ast.Call) -> sp.Expr:
        if self.ranges:
            raise InputError("a metric cannot stand inside prod or sum; move it outside")
        if len(node.args) != 1 or not isinstance(node.args[0], ast.Name):
            raise InputError(
                f"write {metric}(PLACEMENT), or {metric}(model) for --model, with NAME=VALUE after it"
            )
        keywords = {str(x.arg): x.value for x in node.keywords}
        if len(keywords) < len(node.keywords):
            raise InputError(f"{metric}: a name is given twice; keep one")
        is_word = [key for key in _WORDS if key in keywords and key not in self.system.names]
        words = {key: getattr(keywords.pop(key), "id", "?") for key in is_word}
        level = self.value(keywords.pop("level")) if "level" in keywords.keys() - self.system.names else None
        system = self._system(node.args[0].id, words)
        changes = {}
        for name, value in keywords.items():
            if name not in system.names or name == "u":
                raise unknown("symbol", name, [*system.names, *_WORDS, "level"], metric)
            changes[system.names[name]] = self.value(value)
        if any(value.has(u) for value in changes.values()):
            raise InputError(f"{metric}: a value cannot depend on the level u; use another symbol")
        if system.cap != B_max and B_max in changes or system.cap != phi and phi in changes:
            if {phi, B_max} <= changes.keys():
                raise InputError(f"{metric}: the cap is given twice; keep phi or B_max")
            system = replace(system, cap=B_max if B_max in changes else phi)
        values = self.system.values | changes
        effects = system.effects | {EFFECT_OF[x] for x in changes if x in EFFECT_OF}
        system = replace(system, effects=effects, values={})
        if system.chain.placement.when_group_is_m and substitute(system.group - m, values) == 0:
            self.notes.conditions.append(substitute(system.group <= symbols.n, values))
            system = narrowed(system)
        self.group = substitute(system.group, values)
        for x in sorted(changes.keys() & {k, R} - system.chain.symbols, key=str):
            if x == R or changes[k] != self.group:
                raise InputError(
                    f"{metric}: the {system.chain.name} chain has no {x}; use symmetric or domains"
                )
        if shape in changes and system.law.shape is None:
            raise InputError(f"{metric}: the law has no shape; add law=weibull, gamma or lognormal")
        if system.rate is sp.oo:
            raise InputError(f"{system.chain.rebuild.where}: the rate is infinite; add --with bandwidth-cap")
        self.notes.conditions += [x for symbol, value in changes.items() for x in assumed(symbol, value)]
        self.notes.conditions += [substitute(x.condition, values) for x in system.requirements]
        if not (system.chain.placement.builtin and system.chain.rebuild.builtin):
            parities = substitute(m - l, values)
            self.notes.levels += [
                (substitute(x.condition, values), parities) for x in system.level_requirements
            ]
        if level is not None:
            self.notes.conditions += [*assumed(u, level), substitute(system.threshold, values) < level]
            self.notes.conditions.append(level <= substitute(m - l, values))
            values = values | {u: level}
        elif words.get("limit") == "plateau":
            raise InputError(f"{metric}: a plateau belongs to one level; add level=u")
        formula = derivation(system, metric, level is not None, words.get("limit")).closed
        if values.get(delta) != 0:
            return substitute(formula, values, ROOM)
        # A sum of one term is written out first, or the delay would meet 0^(-j).
        formula = substitute(formula, values | {delta: _NO_DELAY}, ROOM)
        formula = unrolled(formula, lambda total: int(total.has(_NO_DELAY)))
        return substitute(formula, {_NO_DELAY: sp.S.Zero}, ROOM)

    def _system(self, placement: str, words: dict[str, str]) -> System:
        system, chain = self.system, self.system.chain
        if placement == "model" and not self.has_model:
            raise InputError("'model' is the file given with --model; give one, or name a placement")
        if placement != "model":
            if placement not in builtin_with("placement"):
                raise unknown("placement", placement, [*builtin_with("placement"), "model"])
            is_named = chain.rebuild.builtin and not chain.rebuild_is_usual and not self.has_model
            chain = read_chain(placement=placement, rebuild=chain.rebuild.name if is_named else None)
        if "rebuild" in words:
            chain = replace(
                chain, rebuild=read_chain(rebuild=words["rebuild"]).rebuild, rebuild_is_usual=False
            )
        for key, choices in (("loss", LOSSES), ("cycle", CYCLES)):
            if words.get(key, choices[0]) not in choices:
                raise unknown("convention", words[key], choices)
        law = read_law(words["law"]) if "law" in words else system.law
        loss, cycle = words.get("loss", system.loss), words.get("cycle", system.cycle)
        return replace(system, chain=chain, law=law, loss=loss, cycle=cycle)
