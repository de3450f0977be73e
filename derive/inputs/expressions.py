"""Users' expressions and conditions, read through a whitelist over `ast`. Nothing is ever executed."""

import ast
import zlib
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from derive.exact.syntax import connected, syntax_tree
from derive.support import limits
from derive.support.errors import InputError, located, quoted, unknown
from derive.symbolic.arithmetic import SYMPY_FAILURES, build, compared, digits, wholeness
from derive.symbolic.facts import facts_of, has_no_value
from derive.symbolic.mended import Product, Sum, binomial
from derive.symbolic.piecewise import Abs, Max, Min, Mod, ceiling, floor
from derive.symbolic.signs import Signs
from derive.symbolic.sizes import NOT_REAL

_MOST_OPERATIONS_SHOWN = 20

# name: (SymPy function, fewest arguments, most arguments)
FUNCTIONS: dict[str, tuple[Any, int, int]] = {
    "min": (Min, 2, 8),
    "max": (Max, 2, 8),
    "sqrt": (sp.sqrt, 1, 1),
    "exp": (sp.exp, 1, 1),
    "log": (sp.log, 1, 1),
    "abs": (Abs, 1, 1),
    "floor": (floor, 1, 1),
    "ceil": (ceiling, 1, 1),
    "factorial": (sp.factorial, 1, 1),
    "gamma": (sp.gamma, 1, 1),
    "binomial": (binomial, 2, 2),
}
_COMPARISONS = {ast.Lt: sp.Lt, ast.LtE: sp.Le, ast.Gt: sp.Gt, ast.GtE: sp.Ge, ast.Eq: sp.Eq, ast.NotEq: sp.Ne}


def comparison(node: ast.expr) -> tuple[Any, ast.expr, ast.expr]:
    """SymPy's relation, and the two sides."""
    match node:
        case ast.Compare(left, [operator], [right]) if type(operator) in _COMPARISONS:
            return _COMPARISONS[type(operator)], left, right
    raise InputError("not a condition; compare two sides with <, <=, ==, !=, >= or >")


class Need(NamedTuple):
    """What must hold for a typed expression to have a value."""

    condition: sp.Basic
    words: str
    within: sp.Basic = sp.true  # the ranges of the sums and products around it


class Reader:
    """Turns text into SymPy, knowing only `names`. A subclass extends `call` to add functions.

    Each divisor, root and logarithm is noted in `needs` as it is typed, before SymPy can cancel it.
    A number with a unit is read in years and bytes; `chain.dimensions.Units` checks that it belongs there.
    """

    with_units = True

    def __init__(self, names: Mapping[str, sp.Expr], where: str) -> None:
        self.names = names
        self.where = where
        self.needs: list[Need] = []
        self.ranges: list[sp.Basic] = []
        self.meanings: dict[ast.expr, sp.Expr] = {}

    def expression(self, text: str) -> sp.Expr:
        return self.read(text, self.value)

    def condition(self, text: str) -> sp.Basic:
        return self.read(text, self.truth)

    def read(self, source: str | ast.expr, convert: Callable[[ast.expr], Any]) -> Any:
        with located(self.where):
            try:
                return convert(syntax_tree(source, self.with_units) if isinstance(source, str) else source)
            except InputError:
                raise
            except SYMPY_FAILURES:
                raise InputError(
                    "a value cannot be computed; look for a pole, or a part that is not real"
                ) from None

    def truth(self, node: ast.expr, negated: bool = False) -> sp.Basic:
        """A comparison, negated or not, also says that its own sides exist, in its own branch of an `or`."""
        if joined := connected(node, negated):
            return (sp.And if joined.needs_all else sp.Or)(*(self.truth(*part) for part in joined.parts))
        known = len(self.needs)
        relation, left, right = comparison(node)
        holds = self.compare(relation, self.value(left), self.value(right))
        exist = (need.condition for need in self.needs[known:] if need.within is sp.true)
        return sp.And(~holds if negated else holds, *exist)

    def compare(self, relation: Any, left: sp.Expr, right: sp.Expr) -> sp.Basic:
        return build(relation, left, right)

    def value(self, node: ast.expr) -> sp.Expr:
        result = self.meanings[node] = self._value(node)
        if result in (sp.oo, -sp.oo) or has_no_value(result):
            raise InputError(NOT_REAL)
        return result

    def _value(self, node: ast.expr) -> sp.Expr:
        match node:
            case ast.Constant(number) if isinstance(number, Fraction):
                return sp.Rational(number)
            case ast.Name(name):
                if name not in self.names:
                    raise unknown("symbol", name, self.names)
                return self.names[name]
            case ast.UnaryOp(ast.USub(), operand):
                return -self.value(operand)
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.value(operand)
            case ast.BinOp(left, operator, right):
                return self.operate(operator, self.value(left), self.value(right))
            case ast.Call(ast.Name(name)):
                return self.call(name, node)
            case ast.Call():
                raise InputError("a bracket follows a number or a bracket; write * between them")
            case ast.Tuple():
                raise InputError("a comma stands outside a function; write decimals with a point")
        raise InputError("expected a value; use numbers, symbols, + - * / ^ and ( )")

    def need(self, condition: sp.Basic, words: str, subject: sp.Expr) -> None:
        """`words` have {} for the `subject`."""
        if condition is not sp.true:
            named = subject.xreplace({x: sp.Symbol(x.name) for x in subject.atoms(sp.Dummy)})
            shown = quoted(named) if sp.count_ops(named) < _MOST_OPERATIONS_SHOWN else "typed"
            self.needs.append(Need(condition, words.format(shown), sp.And(*self.ranges)))

    def _note_power(self, base: sp.Expr, exponent: sp.Expr) -> None:
        if facts_of(base).is_positive:
            return
        facts, is_not_negative = facts_of(exponent), compared(exponent, ">=", 0)
        no_pole = sp.Or(_against_zero(base, "!="), is_not_negative)
        if facts.is_integer:
            self.need(no_pole, "the base {} of a negative power not to be 0", base)
        else:
            is_real = _against_zero(base, ">=" if facts.is_nonnegative else ">")
            # In a given, a need that asked too much would narrow the domain.
            if facts.is_nonnegative is None:
                is_real |= _against_zero(base, ">=") & is_not_negative
            self.need(is_real | (wholeness(exponent) & no_pole), "a positive base {} of a power", base)

    def note_arguments(self, function: str, args: list[sp.Expr]) -> None:
        first = args[0]
        if function in ("log", "sqrt"):
            inside = _against_zero(first, ">" if function == "log" else ">=")
        elif function in ("gamma", "factorial", "binomial"):
            inside = _against_zero(first, ">" if function == "gamma" else ">=") | ~wholeness(first)
            inside |= function == "binomial" and wholeness(args[1])
        else:
            return
        self.need(inside, f"the argument {{}} of {function} to be in its domain", first)

    def operate(self, operator: ast.operator, left: sp.Expr, right: sp.Expr) -> sp.Expr:
        if isinstance(operator, ast.Div | ast.Mod):
            self.need(_against_zero(right, "!="), "the divisor {} not to be 0", right)
        elif isinstance(operator, ast.Pow):
            self._note_power(left, right)
        match operator:
            case ast.Add():
                result = left + right
            case ast.Sub():
                result = left - right
            case ast.Mult():
                result = left * right
            case ast.Div():
                result = left / right
            case ast.Mod():
                result = build(Mod, left, right)
            case _:
                result = build(sp.Pow, left, right)
                for factor in sp.Mul.make_args(result):
                    if factor.is_Pow and factor.exp.is_number and abs(factor.exp) > limits.SYMBOLIC_EXPONENT:
                        raise InputError(f"an exponent passes the limit of {limits.SYMBOLIC_EXPONENT:,}")
        if digits(result.as_coeff_Mul()[0]) > limits.NUMBER_DIGITS:
            raise InputError(f"a number passes the limit of {limits.NUMBER_DIGITS:,} digits; shorten it")
        return result

    def need_whole(self, value: sp.Expr) -> None:
        if value.is_number and wholeness(value) is sp.false:
            raise InputError(f"{value} stands where a whole number must; mend the range or the argument")
        if not facts_of(value).is_integer:
            self.need(wholeness(value), "{} to be whole", value)

    def index(self, name: str, node: ast.Call) -> sp.Symbol:
        """The same text gets the same index, so that SymPy sees its values to be one, in any process."""
        number = zlib.crc32(f"{self.where} {ast.dump(node)}".encode())
        return sp.Dummy(name, dummy_index=number, integer=True, typed=True)

    def _over_range(self, kind: Any, node: ast.Call) -> sp.Expr:
        if len(node.args) != 4 or node.keywords or not isinstance(node.args[1], ast.Name):
            raise InputError("write a product as prod(TERM, INDEX, FIRST, LAST), and a sum likewise")
        name, names = node.args[1].id, self.names
        index = self.meanings[node.args[1]] = self.index(name, node)
        first, last = map(self.value, node.args[2:])
        # SymPy inverts a range that runs backwards.
        self.need(compared(last, ">=", first - 1), "the range that ends at {} not to run backwards", last)
        self.need_whole(first)
        self.need_whole(last)
        self.names = {**names, name: index}
        term = self.term(node.args[0], (index, first, last))
        self.names = names
        return kind(term, (index, first, last))

    def term(self, node: ast.expr, span: tuple[sp.Symbol, sp.Expr, sp.Expr]) -> sp.Expr:
        """Of a sum or product. What it needs at each index becomes one need: that no index is at fault."""
        (index, first, last), known = span, len(self.needs)
        if (last - first).is_number and last - first >= limits.TERMS:
            raise InputError(f"a sum or product passes the limit of {limits.TERMS:,} terms; shorten it")
        term, inside = self.value(node), Signs([compared(index, ">=", first), compared(index, "<=", last)])
        faults = [(_fault(need.condition, inside), need.words) for need in self.needs[known:]]
        self.needs[known:] = [
            Need(sp.Eq(Sum(x, span), 0, evaluate=False), words) for x, words in faults if x != 0
        ]
        return term

    def call(self, name: str, node: ast.Call) -> sp.Expr:
        if name in ("sum", "prod"):
            return self._over_range(Product if name == "prod" else Sum, node)
        if name.lower() not in FUNCTIONS:
            if name in self.names:
                raise InputError(f"{name} is not a function; write {name}*(...) for a product")
            raise unknown("function", name, [*FUNCTIONS, "sum", "prod"])
        function, fewest, most = FUNCTIONS[name.lower()]
        if node.keywords or not fewest <= len(node.args) <= most:
            count = f"{fewest} to {most}" if most > fewest else fewest
            raise InputError(f"{name} takes {count} unnamed argument{'s' * (most > 1)}")
        args = list(map(self.value, node.args))
        self.note_arguments(name.lower(), args)
        return build(function, *args)


def is_typed(operation: sp.Basic) -> bool:
    """Whether it is a sum or product from a model file or a value, whose terms may have any sign."""
    return isinstance(operation, sp.Sum | sp.Product) and "typed" in operation.variables[0].assumptions0


def _fault(condition: sp.Basic, signs: Signs) -> sp.Expr:
    """0 where `condition` holds, and positive elsewhere."""
    if isinstance(condition, sp.And | sp.Or):
        return (sp.Add if isinstance(condition, sp.And) else sp.Mul)(
            *(_fault(x, signs) for x in condition.args)
        )
    if not isinstance(condition, sp.Rel):
        return sp.S.Zero if condition else sp.S.One
    if isinstance(condition, sp.Eq):
        return Abs(condition.lhs - condition.rhs)
    if isinstance(condition, sp.Ne):
        gap = condition.lhs - condition.rhs
        return sp.S.Zero if signs.sign(gap) else 1 - ceiling(Min(1, Abs(gap)))
    gap = condition.gts - condition.lts
    if isinstance(condition, sp.Ge | sp.Le):
        return sp.S.Zero if signs.nonnegative(gap) else Max(0, -gap)
    return sp.S.Zero if signs.positive(gap) else 1 - ceiling(Min(1, Max(0, gap)))


def _against_zero(value: sp.Expr, sign: str) -> sp.Basic:
    is_plain = facts_of(value).is_nonnegative if sign == ">=" else facts_of(value).is_positive
    return sp.true if is_plain else sp.Rel(value, 0, sign, evaluate=False)
