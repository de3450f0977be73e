"""From a Spec to the loop form.

The loop form is Python source: functions that assign and return arithmetic on floats. The only loop is
`REDUCTION(term for i in levels(first, last))`, with one of REDUCTIONS, and every other call goes to runtime/.
What rounding could spoil is written by exact_parts.py, and recurrences.py adds a loop that is a statement.
`in_domain` tests the arguments, and `log_value` is the natural logarithm of the formula.
A Recurrence is a function that calls itself, and keeps its entries in the `memo` that `with_memo` hands down.
"""

import ast
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import sympy as sp

from derive.chain import symbols
from derive.derivation.collapse import outermost
from derive.inputs.expressions import is_typed
from derive.kernels import addends, exact_parts, linear_products
from derive.kernels.spec import Spec
from derive.printing import order
from derive.support.errors import InputError
from derive.symbolic import piecewise
from derive.symbolic.arithmetic import free_symbols
from derive.symbolic.facts import facts_of
from derive.symbolic.mended import Product, binomial
from derive.symbolic.signs import Signs
from derive.symbolic.special import (
    AnyError,
    BinomialTail,
    Complete,
    Corrected,
    Elementary,
    Hazard,
    Hit,
    Recurrence,
    Special,
    unfolded,
)

REDUCTIONS = (
    "total",
    "product",
    "ratio_total",
    "ratio_product",
    "log_total",
    "every",
    "elementary_row",
    "complete_row",
)
_CALLS = {
    sp.exp: "exp",
    sp.log: "log",
    **dict.fromkeys((sp.Abs, piecewise.Abs), "fabs"),
    **dict.fromkeys((sp.floor, piecewise.floor, linear_products.Crossing), "floor"),
    **dict.fromkeys((sp.ceiling, piecewise.ceiling), "ceil"),
    **dict.fromkeys((sp.Mod, piecewise.Mod), "modulo"),
}
_LOG_CALLS = {
    sp.factorial: "log_factorial",
    sp.gamma: "log_gamma",
    **dict.fromkeys((binomial, sp.binomial), "log_binomial"),
    BinomialTail: "log_tail",
    Hazard: "log_hazard",
}
PLUS, MINUS = "(1)", "(-1)"
_STANDARD = {*symbols.MEANINGS}
_MEMO = sp.Dummy("memo")


def argument_name(symbol: sp.Symbol) -> str:
    """The symbol's name in code. Any but a standard one ends in _, as no keyword and no name of ours does."""
    return (
        symbol.name if symbol in _STANDARD or re.fullmatch(r"M_(p1?|\d+)", symbol.name) else symbol.name + "_"
    )


def lower_value(expr: sp.Expr, arguments: list[sp.Symbol], exactly: bool) -> ast.FunctionDef:
    """The function `value`. With `exactly`, it rounds a fraction only once."""
    lowering = Lowering(Spec("value", expr, dict.fromkeys(arguments, ""), may_cancel=True), in_doubles=True)
    lowering.names = {symbol: f"given{position}" for position, symbol in enumerate(arguments)}
    lowering.define("value", arguments, lowering.rounded_once(expr) if exactly else lowering.plain(expr))
    return lowering.parsed()[0]


def lower_length(spec: Spec) -> list[ast.FunctionDef]:
    """The function `loop_length`, by which to group points: about how many levels the costliest loop has."""
    loops = [
        loop
        for loop in spec.expr.atoms(sp.Sum, sp.Product)
        if loop.free_symbols <= {*spec.arguments, *spec.constants}
    ]
    costliest = max(loops, key=lambda x: (sp.count_ops(x), str(x)), default=None)
    length = costliest.limits[-1][2] - costliest.limits[-1][1] if costliest else spec.levels
    if not length.free_symbols & {*spec.arguments}:
        return []
    lowering = Lowering(spec, in_doubles=True)
    lowering.define_with_constants("loop_length", spec, lowering.plain(length))
    return lowering.parsed()


class Lowering:
    """Expressions become fully bracketed text; parsing it drops the brackets that are not needed."""

    keeps_nan = False  # whether every minimum and maximum must

    def __init__(self, spec: Spec, in_doubles: bool) -> None:
        self.in_doubles, self.signs = in_doubles, Signs(spec.facts or spec.conditions)
        self.may_cancel, self.constants = spec.may_cancel, spec.constants
        self.counts = _rounded_counts(spec)
        self.counted = sp.Tuple(*self.counts).free_symbols
        self.names = {_MEMO: "memo"} | {
            symbol: argument_name(symbol) for symbol in (*spec.arguments, *spec.constants)
        }
        self.outermost, self.tables = (self.names, self.signs), dict[object, str]()
        self.functions: list[str] = []
        self.lines: dict[str, str] = {}  # the current function's assignments: name by value
        self.count = 0
        self.ranges: tuple[tuple[sp.Expr, ...], ...] = ()  # of the loops around

    def parsed(self) -> list[ast.FunctionDef]:
        return [
            node for node in ast.parse("\n".join(self.functions)).body if isinstance(node, ast.FunctionDef)
        ]

    def define_kernel(self, spec: Spec) -> None:
        self.define("in_domain", list(spec.arguments), self._domain(spec))
        if spec.level_conditions:
            with self.ranging(symbols.u, sp.S.One, spec.levels) as loop:
                holds = f"every({self.truth(sp.And(*spec.level_conditions))} {loop})"
            self.define("levels_hold", list(spec.arguments), holds)
        self.define_value(spec)

    def define_value(self, spec: Spec) -> None:
        self.define_with_constants("log_value", spec, self._in_terms(spec.expr))

    def define_with_constants(self, name: str, spec: Spec, result: str, first: Sequence[str] = ()) -> None:
        used = set(re.findall(r"\w+", " ".join([result, *first, *self.lines])))
        arguments = list(spec.arguments)
        given = [
            f"{self.names[symbol]} = {self.rounded_once(value)}"
            for symbol, value in spec.constants.items()
            if self.names[symbol] in used
        ]
        if "memo" not in used:
            return self.define(name, arguments, result, [*given, *first])
        self.define(f"{name}_kept", [_MEMO, *arguments], result, given)
        passed = [f"{name}_kept", self.plain(_shape(spec)), *(self.names[symbol] for symbol in arguments)]
        self.define_with_constants(name, spec, f"with_memo({', '.join(passed)})")

    def define(
        self, name: str, arguments: list[sp.Symbol], result: str, first: list[str] | None = None
    ) -> None:
        body = [
            *(first or []),
            *(f"{target} = {value}" for value, target in self.lines.items()),
            f"return {result}",
        ]
        typed = ("memo: Memo" if argument == _MEMO else self.names[argument] for argument in arguments)
        head = f"def {name}({', '.join(typed)}):"
        self.functions.append("\n    ".join([head, *body]))
        self.lines = {}

    def _assigned(self, stem: str, value: str) -> str:
        if value not in self.lines:
            self.lines[value] = f"{stem}{sum(name.startswith(stem) for name in self.lines.values()) + 1}"
        return self.lines[value]

    def _in_terms(self, expr: sp.Expr) -> str:
        """One line for each group of factors, as the formula prints them."""
        if not expr.is_Mul:
            return self.log(expr)
        simple = [
            factor
            for factor in expr.args
            if not factor.has(sp.Sum, sp.Product, sp.Function) and factor.as_base_exp()[1].is_number
        ]
        terms = [self._log_of_factors(simple)] if simple else []
        terms += [self.log(factor) for factor in sorted(expr.args, key=sp.count_ops) if factor not in simple]
        return " + ".join(self._assigned("term", term) for term in terms)

    def _domain(self, spec: Spec) -> str:
        tests = []
        for symbol in spec.arguments:
            name = self.names[symbol]
            tests.append(f"{'is_whole' if symbol.is_integer else 'isfinite'}({name})")
            if symbol.is_nonnegative:
                tests.append(f"{name} > 0" if symbol.is_positive else f"{name} >= 0")
        # A loop to a count that is in doubt would pass for an empty one.
        counts = (count for count in self.counts if count.free_symbols <= {*spec.arguments, *spec.constants})
        sure = [f"is_whole({self.rounded_once(count.xreplace(spec.constants))})" for count in counts]
        return " and ".join([*tests, *map(self.truth, spec.conditions), *sure]) or "True"

    def truth(self, condition: sp.Basic) -> str:
        if isinstance(condition, sp.Rel):
            return self._comparison(condition)
        if condition.args and not isinstance(condition, sp.And | sp.Or):
            return self.truth(condition.to_nnf(simplify=False))
        if not condition.args:
            return str(bool(condition))
        return (
            "("
            + (" and " if isinstance(condition, sp.And) else " or ").join(map(self.truth, condition.args))
            + ")"
        )

    def _comparison(self, relation: sp.Rel) -> str:
        """Code for the comparison, which is false where a side is undefined or the answer is in doubt."""
        left, right = relation.args
        as_given = all(
            exact_parts.is_rounded_once(side) or (side.is_Symbol and self.in_doubles)
            for side in relation.args
        )
        if (
            as_given
            or self._bounds_chance(relation)
            or not all(map(exact_parts.has_ratio_form, relation.args))
        ):
            one, other = self.plain(left), self.plain(right)
        else:
            one, other = self._with_sign_of(left - right), "0"
        if relation.rel_op == "!=":
            return f"(fabs({one if other == '0' else f'{one} - {other}'}) > 0)"
        return f"({one} {relation.rel_op} {other})"

    def _bounds_chance(self, relation: sp.Rel) -> bool:
        """Whether it bounds a chance, as P_s <= 1 does, which holds even where P_s is too near 1 to tell."""
        if not self.may_cancel:
            return relation.has(Special)
        return relation.rel_op in ("<=", ">=") and isinstance(relation.lts, Special) and relation.gts == 1

    def _with_sign_of(self, gap: sp.Expr) -> str:
        if gap.is_Mul:
            return f"({' * '.join(map(self._with_sign_of, gap.args))})"
        if gap.is_Pow and gap.exp == -1:
            return f"(1 / {self._with_sign_of(gap.base)})"
        if isinstance(gap, sp.Product) and self.signs.positive(gap):  # it may be beyond a double
            return PLUS
        for form in (gap, sp.together(gap)):  # the second settles 1/(1 + x) <= 1 however small x is
            if not (exact_parts.can_jump(form) or self._can_cancel(form)):
                return self.plain(form)
        exact = f"sign_of({self._ratio(gap)})"
        terms = [self._without_cancelling(term) for term in sp.Add.make_args(gap)] if self.in_doubles else []
        if not terms or None in terms or gap.has(*self.constants):
            return exact
        rounded = " + ".join(map(self.plain, terms))
        size = " + ".join(f"fabs({self.plain(term)})" for term in terms)
        return (
            f"({rounded} if is_clear({rounded}, {size}) else {self._call('exact_gap', gap, lambda _: exact)})"
        )

    def _without_cancelling(self, expr: sp.Expr) -> sp.Expr | None:
        """A form of it that doubles compute to nearly all their digits, if there is one."""
        forms = (expr, sp.together(expr, deep=True))
        return next(
            (form for form in forms if not (exact_parts.can_jump(form) or self._can_cancel(form))), None
        )

    def _ratio(self, expr: sp.Expr) -> str:
        return exact_parts.Ratios(self)(expr)

    def _is_as_given(self, expr: sp.Expr) -> bool:
        """An argument is its double, but a constant has been rounded to one."""
        return self.in_doubles and all(
            symbol.is_integer for symbol in expr.free_symbols & self.constants.keys()
        )

    def _can_cancel(self, expr: sp.Expr) -> bool:
        return exact_parts.can_cancel(expr, self.signs, self._is_as_given(expr))

    def _may_count(self, expr: sp.Expr) -> bool:
        """Whether it could be a level, a degree or the like that doubles would put beside its whole value."""
        return bool(self.counted and expr.free_symbols & self.counted) and not exact_parts.is_plain_count(
            expr
        )

    def _is_delicate(self, expr: sp.Expr) -> bool:
        if not exact_parts.has_ratio_form(expr):
            return False
        return self._may_count(expr) or (
            not expr.is_Mul and (exact_parts.can_jump(expr) or (self.may_cancel and self._can_cancel(expr)))
        )

    def rounded_once(self, expr: sp.Expr) -> str:
        if expr.is_Atom or exact_parts.is_rounded_once(expr) or not exact_parts.has_ratio_form(expr):
            return self.plain(expr)
        may_be_fraction = expr.free_symbols and not expr.has(Special)
        return f"value_of({self._ratio(expr)})" if may_be_fraction else self.plain(expr)

    def _name_index(self, index: sp.Symbol) -> str:
        """A letter keeps its name if that is free. A longer name could be a keyword, or one of ours."""
        letter = [index.name] if re.fullmatch("[a-z]", index.name) else []
        numbered = (f"index{place + 1}" for place in range(len(self.names)))
        name = next(choice for choice in (*letter, *numbered) if choice not in self.names.values())
        self.names = self.names | {index: name}
        return name

    @contextmanager
    def ranging(self, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> Iterator[str]:
        """Brings an index into scope, and yields the `for` clause."""
        write = self.plain if exact_parts.has_plain_ends((index, first, last)) else self.rounded_once
        names, signs, ends = self.names, self.signs, f"{write(first)}, {write(last)}"
        clause = f"for {self._name_index(index)} in levels({ends})"
        self.signs = signs.within(index, first, last)
        self.ranges += ((index, first, last),)
        yield clause
        self.names, self.signs, self.ranges = names, signs, self.ranges[:-1]

    def plain(self, expr: sp.Expr) -> str:
        """Code for the value itself, where `log` gives its logarithm."""
        if expr.is_Symbol:
            return self.names[expr]
        if expr.is_Float:
            return self.plain(sp.Rational(expr))
        if expr.is_Rational:
            if max(abs(expr.p), expr.q) >> 1000:
                return f"({'-' if expr.p < 0 else ''}exp({self.log(expr)}))"
            return f"({expr.p})" if expr.q == 1 else f"({expr.p} / {expr.q})"
        if expr in (sp.pi, sp.E):
            return "PI" if expr is sp.pi else "exp(1)"
        if isinstance(expr, linear_products.Crossing) and self.may_cancel:
            self.may_cancel = False
            text, self.may_cancel = self.plain(expr), True
            return text
        if self._is_delicate(expr):
            return f"value_of({self._ratio(expr)})"
        if expr.is_Add:
            signed = (
                f"{'-' if order.is_negative(term) else '+'} {self.plain(order.unsigned(term))}"
                for term in self._terms(expr)
            )
            return f"({' '.join(signed).removeprefix('+ ')})"
        has_hit = expr.is_Mul and not all(map(exact_parts.has_ratio_form, expr.atoms(Hit)))
        if has_hit and expr.has(sp.Product, Elementary) and not addends.has_signs(expr):
            # A ratio of chances, each of which may be beyond a double.
            return f"exp({self._checked(expr, self.log(expr))})"
        if expr.is_Mul or (expr.is_Pow and order.is_negative(expr.exp)):
            # One division, so that a whole quotient comes out whole.
            above, below = (" * ".join(map(self.plain, sp.Mul.make_args(side))) for side in sp.fraction(expr))
            return f"({above})" if below == "(1)" else f"({above} / ({below}))"
        if expr.is_Pow:
            return f"power({self.plain(expr.base)}, {self.plain(expr.exp)})"
        if isinstance(expr, sp.Min | sp.Max):
            first, *rest = parts = list(map(self.plain, order.bounds(expr)))
            names = (
                ("greatest_of", "least_of")
                if self.keeps_nan or "value_of" in "".join(parts)
                else ("fmax", "fmin")
            )
            name = names[isinstance(expr, sp.Min)]
            return f"{name}(" * len(rest) + first + "".join(f", {bound})" for bound in rest)
        if isinstance(expr, sp.Sum | sp.Product):
            term, span = outermost(expr)
            with self.ranging(*span) as loop:
                text = (
                    self._call("term_at", term, self.plain)
                    if any(_rows_vary(term, span[0]))
                    else self.plain(term)
                )
                return f"{'total' if isinstance(expr, sp.Sum) else 'product'}({text} {loop})"
        if expr.func in _CALLS:
            args = (
                [sp.together(part) for part in expr.args]
                if isinstance(expr, sp.floor | sp.ceiling)
                else expr.args
            )
            return f"{_CALLS[expr.func]}({', '.join(map(self.plain, args))})"
        if isinstance(expr, AnyError):
            return f"(-expm1({self.plain(expr.args[1])} * log1p(-{self.plain(expr.args[0])})))"
        if isinstance(expr, Special):
            return f"exp({self.log(expr)})"
        if expr.func in _LOG_CALLS:
            # A whole value must come out whole, for a floor or a comparison to land on the right side.
            value = self._signed(expr)
            return f"floor({value} + 0.5)" if all(facts_of(arg).is_integer for arg in expr.args) else value
        raise InputError(f"a kernel cannot compute {expr.func.__name__}; write the model without it")

    def _signed(self, expr: sp.Expr) -> str:
        """A binomial, a factorial or a Gamma function, any of which can be negative."""
        if not self._has_log_call(expr):
            (top, chosen), place = expr.args, sp.Dummy("j", integer=True)
            if not any(facts_of(chosen - count).is_integer for count in (0, *self.counts)):
                raise InputError(f"a kernel cannot compute {expr}; write it with gamma")
            falling = self.plain(Product((top - place + 1) / place, (place, 1, chosen)))
            return f"({falling} * fmin(1, fmax(0, {self.plain(chosen + 1)})))"
        size, argument = f"exp({self.log(expr)})", expr.args[0] + int(isinstance(expr, sp.factorial))
        if isinstance(expr, sp.binomial) or facts_of(argument).is_integer or self.signs.nonnegative(argument):
            return size
        return f"({size} * (1 - 2 * modulo(fmin(floor({self.plain(argument)}), 0), 2)))"

    def _has_log_call(self, expr: sp.Expr) -> bool:
        """log_binomial takes a top that is whole and not negative, or at least what is chosen."""
        if not isinstance(expr, sp.binomial):
            return expr.func in _LOG_CALLS
        top, chosen = expr.args
        if facts_of(top).is_integer and facts_of(chosen).is_integer and self.signs.nonnegative(top):
            return True
        return self.signs.nonnegative(chosen) and self.signs.nonnegative(top - chosen)

    def log(self, expr: sp.Expr) -> str:
        """The logarithm of the value's size. A whole formula is not negative, so its factors' signs cancel."""
        if expr == 1:
            return "(0)"
        if expr.is_Mul or (expr.is_Pow and order.is_negative(expr.exp)):
            return self._log_of_factors(list(sp.Mul.make_args(expr)))
        if expr.is_Pow:
            return self._scaled(expr.exp, expr.base)
        if exact_parts.is_near_one(expr):
            return f"log1p({self.plain(expr - 1)})"
        if expr.is_Rational:
            return _log_of_integer(abs(expr.p)) if expr.q == 1 else self._log_of_factors([expr])
        if isinstance(expr, sp.exp):
            return self.plain(expr.args[0])
        if isinstance(expr, sp.Product):
            term, span = outermost(expr)
            if exact_parts.has_plain_ends(span):
                return self._log_product(expr)
            with self.ranging(*span) as loop:
                text = f"total({self.log(term)} {loop})"
            return f"({text} + {exact_parts.Ratios(self).doubt_in(span)})"
        if isinstance(expr, sp.Sum) and not addends.has_signs(expr.function) and not is_typed(expr):
            return self._log_sum(expr)
        if terms := self._log_addends(expr):
            return pairwise("log_add", [self._checked(addend, self.log(addend)) for addend in terms])
        if isinstance(expr, AnyError) and self.in_doubles and not expr.args[0].is_Atom:
            return self._log_of_any(*expr.args)
        if isinstance(expr, Hit):
            return f"log_hit({self.plain(expr.args[0])}, {self.log(expr.args[1])})"
        if isinstance(expr, Elementary):
            degree, variable, first, last = expr.args
            with self.ranging(variable.variables[0], first, last) as loop:
                row = self._assigned("row", f"elementary_row({self.log(variable.expr)} {loop})")
            return f"entry({row}, {self.plain(degree)})"
        if isinstance(expr, Complete):
            _, variable, first, last = expr.args
            with self.ranging(variable.variables[0], first, _diagonal(expr)) as loop:
                row = self._assigned("row", f"complete_row({self.log(variable.expr)} {loop})")
            return f"complete_entry({row}, {self.plain(last - first)})"
        if isinstance(expr, Corrected):
            return f"log_corrected({', '.join(self._call('log_term', side, self._in_terms) for side in expr.args)})"
        if isinstance(expr, Recurrence):
            given = (self.names[symbol] for symbol in self._needed(sp.Tuple(*expr.table), expr))
            return f"{self._table(expr)}({', '.join([*given, *map(self.plain, expr.args[4:])])})"
        if self._has_log_call(expr):
            return f"{_LOG_CALLS[expr.func]}({', '.join(map(self.plain, expr.args))})"
        known_sign = facts_of(expr).is_nonnegative or self.signs.nonnegative(expr)
        return f"log({self.plain(expr)})" if known_sign else f"log(fabs({self.plain(expr)}))"

    def _log_of_any(self, chance: sp.Expr, trials: sp.Expr) -> str:
        """Of 1 - (1 - chance)^trials, for a chance that may be too small for a double. It then is its own hazard."""
        small = self.log(chance)
        hazard = f"({small} if {small} < -40 else log_hazard(1, 1, exp(-fabs({small}))))"
        return f"log_hit(1, {self.log(trials)} + {hazard})"

    def _terms(self, total: sp.Expr) -> list[sp.Expr]:
        return addends.regrouped(total) if self.may_cancel else list(order.terms(total))

    def _log_addends(self, expr: sp.Expr) -> list[sp.Expr]:
        """The terms of a sum that is added in logarithms, each of which is to be `_checked`. Else none."""
        return terms if expr.is_Add and addends.in_logarithms(expr, terms := self._terms(expr)) else []

    def _checked(self, term: sp.Expr, logarithm: str) -> str:
        """The logarithm of a term's size, made NaN where the term is negative."""
        if not self.may_cancel or addends.spans_levels(term) or (sign := self.sign(term)) == PLUS:
            return logarithm
        return f"log_signed({sign}, {logarithm})"

    def sign(self, expr: sp.Expr) -> str:
        """1 or -1; either for 0 or NaN, whose logarithm says all."""
        if expr.is_Number:
            return MINUS if expr < 0 else PLUS
        if isinstance(expr, Special | sp.exp):
            return PLUS
        if expr.is_Mul:
            signs = [self.sign(factor) for factor in expr.args]
            factors = [sign for sign in signs if sign not in (PLUS, MINUS)]
            if signs.count(MINUS) % 2:
                factors.insert(0, MINUS)
            return f"({' * '.join(factors)})" if factors[1:] else [*factors, PLUS][0]
        if expr.is_Pow:
            base = PLUS if facts_of(expr.exp / 2).is_integer else self.sign(expr.base)
            if base == PLUS or facts_of((expr.exp + 1) / 2).is_integer:
                return base
            return f"sign_of_power({base}, {self.rounded_once(expr.exp)})"
        if isinstance(expr, sp.Product):
            term, span = outermost(expr)
            with self.ranging(*span) as loop:
                each = self.sign(term)
            return PLUS if each == PLUS else f"product({each} {loop})"
        is_count = isinstance(expr, sp.factorial) and facts_of(expr.args[0]).is_integer
        is_choice = isinstance(expr, sp.binomial) and self._has_log_call(expr)
        if is_count or is_choice or self._log_addends(expr) or self.signs.nonnegative(expr):
            return PLUS
        return f"plus_or_minus({self.plain(expr)})"

    def _log_of_factors(self, factors: list[sp.Expr]) -> str:
        above, below = [], []
        for factor in factors:
            if factor.is_Rational:
                above.append(sp.Integer(abs(factor.p)))
                below.append(sp.Integer(factor.q))
            elif factor.is_Pow and order.is_negative(factor.exp):
                below.append(order.power(factor.base, -factor.exp))
            else:
                above.append(factor)
        plus, minus = ([self.log(factor) for factor in side if factor != 1] for side in (above, below))
        return f"({' + '.join(plus)}{''.join(f' - {term}' for term in minus)})" if plus or minus else "(0)"

    def _scaled(self, exponent: sp.Expr, base: sp.Expr) -> str:
        if self.may_cancel and exact_parts.magnifies(base, exponent, self._is_as_given(base)):
            near = self.plain(sp.log(base, evaluate=False))
            if self.signs.positive(base):
                return f"({self.plain(exponent)} * {near})"
            if exact_parts.has_ratio_form(base):
                is_near = f"fabs({self.plain(base)} - 1) < 1 / 2"
                return f"times({self.plain(exponent)}, {near} if {is_near} else {self.log(base)})"
        if exponent.is_Integer or self.signs.positive(base):
            return f"({self.plain(exponent)} * {self.log(base)})"
        return f"times({self.plain(exponent)}, {self.log(base)})"  # 0^0 is 1

    def _log_product(self, expr: sp.Product) -> str:
        term, (index, first, last) = outermost(expr)
        found, rest = (
            linear_products.split(term, (index, first, last), self.signs) if self.in_doubles else ([], term)
        )
        terms = []
        for piece in found:
            if isinstance(piece, linear_products.Run):
                terms.append(f"log_run({', '.join(map(self.plain, piece))})")
            else:
                terms.append(self._scaled(piece.exponent, piece.base))
        if rest != 1:
            with self.ranging(index, first, last) as loop:
                terms.append(f"total({self.log(rest)} {loop})")
        return f"({' + '.join(terms) or 0})"

    def _log_sum(self, expr: sp.Sum) -> str:
        term, span = outermost(expr)
        varying = _rows_vary(term, span[0])
        with self.ranging(*span) as loop:
            if not (any(varying) if varying else term.has(sp.Product, Special)):
                return f"log_total({self.log(term)} {loop})"
            return f"log_total({self._call('log_term', term, self._in_terms)} {loop})"

    def _call(self, stem: str, term: sp.Expr, write: Callable[[sp.Expr], str]) -> str:
        """A loop's term as a function of its own, where it can have lines that depend on the index."""
        self.count += 1
        name, outer, self.lines = f"{stem}{self.count}", self.lines, {}
        arguments = self._needed(term, term)
        self.define(name, arguments, write(term))
        self.lines = outer
        return f"{name}({', '.join(self.names[symbol] for symbol in arguments)})"

    def _needed(self, expr: sp.Basic, user: sp.Basic) -> list[sp.Symbol]:
        """What a function that computes `expr` takes, with the memo if `user` has tables."""
        free = free_symbols(expr) | ({_MEMO} if user.has(Recurrence) else set())
        free = free.union(*(value.free_symbols for symbol, value in self.constants.items() if symbol in free))
        return [symbol for symbol in self.names if symbol in free]

    def _table(self, entry: Recurrence) -> str:
        """The name of the function that gives the logarithms of its table's entries."""
        if entry.table in self.tables:
            return self.tables[entry.table]
        number = len(self.tables) + 1
        name = self.tables[entry.table] = f"log_table{number}"
        _, first, start, _ = entry.table
        step, saved = unfolded(entry.table), (self.names, self.signs, self.lines, self.ranges)
        (self.names, self.signs), self.lines, self.ranges = self.outermost, {}, ()
        given = self._needed(sp.Tuple(*entry.table), entry)
        for index in step.variables:
            self._name_index(index)
        level, *place = (self.names[symbol] for symbol in step.variables)
        key = ", ".join(["memo", str(number), level, *place, "0"][:5])
        at_start = self._call("log_term", start.expr, self._in_terms)
        self.define(f"log_step{number}", [*given, *step.variables], self._in_terms(step.expr))
        later = f"log_step{number}({', '.join([*(self.names[symbol] for symbol in given), f'{level} - 1', *place])})"
        new = f"stored({key}, {later} if is_past({level}, {self.plain(first)}) else {at_start})"
        self.define(name, [*given, *step.variables], f"recalled({key}) if is_stored({key}) else {new}")
        self.names, self.signs, self.lines, self.ranges = saved
        return name


def _rounded_counts(spec: Spec) -> list[sp.Expr]:
    """The ends of the rule's ranges that doubles may miss, as they do with 90*0.7."""
    loops = (loop for loop in spec.expr.atoms(sp.Sum, sp.Product) if not is_typed(loop))
    ends = {end for loop in loops for span in loop.limits for end in span[1:]}
    ends |= {end for row in spec.expr.atoms(Elementary, Complete) for end in row.args[2:]}
    return [end for end in sp.ordered({*ends, spec.levels}) if not exact_parts.is_plain_count(end)]


def _diagonal(entry: Complete) -> sp.Expr:
    """Polynomials whose degree falls as their variables grow share a row, which runs to this variable."""
    return sp.expand(entry.args[0] + entry.args[3] - 1)


def _shape(spec: Spec) -> sp.Expr:
    """One number that is equal for points whose tables have the same entries."""
    loops = (total for total in spec.expr.atoms(sp.Sum) if total.has(Recurrence))
    counts = [end for loop in loops for span in loop.limits for end in span[1:]]
    counts += [count for entry in spec.expr.atoms(Recurrence) for count in (entry.args[1], entry.args[4])]
    known = {
        count.as_coeff_Add()[1]
        for count in counts
        if count.free_symbols <= {*spec.arguments, *spec.constants}
    } - {0}
    return sp.Add(*(64**place * count for place, count in enumerate(sp.ordered(known))))


def _rows_vary(term: sp.Expr, index: sp.Symbol) -> list[bool]:
    """For each row of polynomials in `term`: whether it must be computed anew at each index."""
    rows = [row.args[1:] for row in term.atoms(Elementary)] + [
        (*row.args[1:3], _diagonal(row)) for row in term.atoms(Complete)
    ]
    return [index in sp.Tuple(*row).free_symbols for row in rows]


def _log_of_integer(value: int) -> str:
    """An exact coefficient may be beyond a double: then by its small primes, and the rest to 200 bits."""
    if not value >> 200:
        return f"log({value})"
    terms = []
    for prime in sp.primerange(1000):
        if count := sp.multiplicity(prime, value):
            terms.append(f"{count} * log({prime})")
            value //= prime**count
    shift = max(value.bit_length() - 200, 0)
    if value > 1:
        terms.append(f"log({value >> shift})")
    if shift:
        terms.append(f"{shift} * log(2)")
    return f"({' + '.join(terms)})"


def pairwise(function: str, terms: list[str]) -> str:
    """Joins the terms by a function of two, as a balanced tree, so that a long sum does not nest deeply."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return f"{function}({pairwise(function, terms[:half])}, {pairwise(function, terms[half:])})"
