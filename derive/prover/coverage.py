"""What a verdict does not cover, though the user may think that it does."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.chain.quantities import DOMAIN_FAILURES
from derive.chain.symbols import R, g, k, lam_D, m, s, shape, z
from derive.loading.unused import unused
from derive.printing.text import text
from derive.prover.problem import Point, Problem, flattened
from derive.prover.reading.calls import Call
from derive.prover.reading.defaults import DEFAULTS
from derive.prover.reading.statement import Case, Statement
from derive.prover.rules.solver import Solver
from derive.support.errors import InputError

_MOST_GAPS = 8

Flat = tuple[sp.Expr, ...]  # group - m for some calls, each taken to be 0


def is_empty(problem: Problem, hints: list[Point] | None = None) -> bool:
    return Solver(problem, [] if hints is None else hints).holds(sp.false, whole=True)


def boundaries(case: Case) -> list[Flat]:
    """The ways in which some calls' groups can be one codeword wide, which changes their placement."""
    if len(gaps := list(_gaps(case))) > _MOST_GAPS:
        raise InputError(f"the calls have over {_MOST_GAPS} different groups; split the claim")
    ways = (flat for size in range(len(gaps)) for flat in itertools.combinations(gaps, size + 1))
    return [flat for flat in ways if not is_empty(_domain_at(case, flat))]


def _gaps(case: Case) -> dict[sp.Expr, Call]:
    gaps = ((call.system.spare_devices, call) for call in case.calls)
    return {x: call for x, call in gaps if x is not None and x.free_symbols and call.is_fixed(x)}


def _domain_at(case: Case, flat: Flat) -> Problem:
    """No smaller than it is: a given that holds a call is left out, since that call's formula may change."""
    required = (x for call in case.calls for x in replace(call, flat=flat).conditions if call.is_fixed(x))
    return Problem((), tuple(flattened((*case.plain_givens, *required, *(sp.Eq(gap, 0) for gap in flat)))))


def is_spoken_of(flat: Flat, case: Case) -> bool:
    """Whether a given, such as k >= m, names the very boundary."""
    relations = (x for given in case.givens for x in given.atoms(sp.Eq, sp.Ge, sp.Le))
    return any(sp.expand(x.lhs - x.rhs) in (gap, -gap) for x in relations for gap in flat)


def narrow_groups(case: Case, undecided: Sequence[Flat]) -> Iterator[str]:
    calls = _gaps(case)
    for flat in undecided:
        if not any(set(other) < set(flat) for other in undecided):
            sides = ((calls[gap].at(calls[gap].system.group), calls[gap].at(m)) for gap in flat)
            yield (
                " and ".join(f"{text(x)} = {text(y)}" for x, y in sides)
                + ", where a group is one codeword wide"
            )


def idle_symbols(statement: Statement) -> list[sp.Symbol]:
    """Those that belong to a placement, a law or the model, are named, and reach no call."""
    setting, calls = statement.setting, statement.calls
    used = set().union(*(call.free_symbols for call in calls))
    if setting.wording.has_moments and setting.moments.law.shape is not None:
        used.add(shape)
    listed = dict.fromkeys((k, R, shape, lam_D, z, g, *setting.flagged.chain.parameters))
    own = [x for x in listed if calls and setting.names.get(x.name) == x]
    return [x for x in own if x.name in setting.named and x not in used and x not in setting.base.values]


def unusual_values(statement: Statement, point: Mapping[str, Any]) -> Iterator[str]:
    """Of a counterexample's symbols that nothing names, and that `eval` would give a default."""
    setting = statement.setting
    for symbol, default in DEFAULTS.items():
        name, has_default = symbol.name, symbol != s or setting.flagged.on_real_drives
        if has_default and point.get(name, default) != default and name not in setting.typed_names:
            yield f"{name} is free here, where eval would take {default}; give {name} == {default} to keep to that"


def warnings(statement: Statement) -> Iterator[str]:
    """Of flags and names that the claim has no use for."""
    setting, calls = statement.setting, statement.calls
    if not setting.base.wide_chain:  # else each call says for itself what it became
        yield from (x for x in setting.base.warnings if all(x in call.system.warnings for call in calls))
    for x in (k, R, lam_D):
        if calls and x in setting.base.values and not any(x in call.chain.symbols for call in calls):
            yield f"the flags give {x}, but no call has a placement with {x}"
    in_the_text = {*setting.named, *([shape.name] if setting.wording.has_moments else [])}
    yield from unused([call.system for call in calls], in_the_text | {k.name, R.name, lam_D.name})
    named = setting.flagged.options.flags.get("placement")
    if calls and named and all(call.chain.placement != setting.flagged.chain.placement for call in calls):
        yield f"the flags name the {named} placement, but each call names another"
    if (
        calls
        and setting.flagged.chain.code
        and all(call.chain.code != setting.flagged.chain.code for call in calls)
    ):
        yield f"the flags name the {setting.flagged.chain.code.name} code, but no call has it"
    for call in calls:
        law, flagged = call.system.law, setting.base.law
        is_borrowed = shape in setting.base.values and shape not in call.changes
        if law.name != flagged.name and None not in (law.shape, flagged.shape) and is_borrowed:
            yield f"{call.text} takes the shape of the flags' {flagged.name} law; write shape=VALUE for another"
    yield from setting.remarks
    for call in calls:
        yield from setting.remarks_on(call)
    if calls and DOMAIN_FAILURES in setting.base.effects - set().union(*(x.system.effects for x in calls)):
        yield "the flags let domains fail, but no call has a placement with domains"
    if (
        setting.wording.has_moments
        and calls
        and setting.moments.law.name not in ("any", setting.base.law.name)
    ):
        yield f"M is the moment of the calls' own law, {setting.moments.law.name}; --rebuild-law names another"
    for name in sorted(setting.wording.indices & setting.parameters):
        yield f"within its sum or product, {name} is the index, not the model's {name}"
    yield from (f"no call depends on {x}, so it is only a variable here" for x in idle_symbols(statement))
