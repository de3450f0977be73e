"""Small passes over the loop form, for the back ends."""

import ast
import copy
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import resources

from derive.support.errors import InputError

_NOT_ARITHMETIC = ("levels", "new_")


def names_in(node: ast.AST) -> set[str]:
    return {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}


def optimised(function: ast.FunctionDef) -> ast.FunctionDef:
    """Computes once what the function would compute twice, or again at every level of a loop."""
    function, numbers = copy.deepcopy(function), itertools.count(1)
    body: list[ast.stmt] = []
    for statement in function.body:
        if isinstance(statement, ast.For):
            body += _Hoisting(statement, numbers).ahead
            statement.body = _shared(statement.body, numbers)
        body.append(statement)
    function.body = _shared(body, numbers)
    return ast.fix_missing_locations(_without_aliases(function))


def _without_aliases(function: ast.FunctionDef) -> ast.FunctionDef:
    """Removes lines such as x1 = x7, which sharing can leave."""
    assignments = Counter(
        ast.unparse(part.targets[0]) for part in ast.walk(function) if isinstance(part, ast.Assign)
    )
    aliases: dict[str, str] = {}
    for statement in list(function.body):
        match statement:
            case ast.Assign([ast.Name(name)], ast.Name(other)) if (
                max(assignments[name], assignments[other]) == 1 and name[0] == "x"
            ):
                aliases[name] = aliases.get(other, other)
                function.body.remove(statement)
    for node in ast.walk(function):
        if isinstance(node, ast.Name):
            node.id = aliases.get(node.id, node.id)
    return function


def _shared(block: list[ast.stmt], numbers: Iterator[int]) -> list[ast.stmt]:
    """A block reads a variable either only before it changes, or only after, so equal text has equal value."""
    parts = (
        part for statement in block if not isinstance(statement, ast.For) for part in ast.walk(statement)
    )
    counts = Counter(ast.dump(part) for part in parts if isinstance(part, ast.BinOp | ast.Call))
    sharing = _Sharing(counts, numbers)
    for statement in block:
        sharing.body.append(statement if isinstance(statement, ast.For) else sharing.visit(statement))
    return sharing.body


class _Hoisting(ast.NodeTransformer):
    """Takes out of a `for` statement what is the same at every level, even some terms of a longer sum."""

    def __init__(self, loop: ast.For, numbers: Iterator[int]) -> None:
        self.numbers = numbers
        self.ahead: list[ast.stmt] = []
        self.known: dict[str, str] = {}
        self.varying = _stored(loop)
        for statement in loop.body:
            if isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call):
                self.varying |= names_in(statement.value.args[0])
        loop.body = [self.visit(statement) for statement in loop.body]

    def visit_Call(self, node: ast.expr) -> ast.AST:
        used = names_in(node)
        if used & self.varying or ast.unparse(node).startswith(_NOT_ARITHMETIC):
            return self.generic_visit(node)
        if used and (key := ast.dump(node)) not in self.known:
            self.known[key] = f"x{next(self.numbers)}"
            self.ahead.append(ast.Assign([ast.Name(self.known[key], ast.Store())], node, lineno=0))
        return ast.Name(self.known[key]) if used else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        terms = _signed_terms(node, True)
        fixed = [term for term in terms if not names_in(term[1]) & self.varying]
        if len(terms) in (1, len(fixed)):
            return self.visit_Call(node)
        first = [(True, _added(fixed))] if fixed else []
        varying = [term for term in terms if term not in fixed]
        return _added([(plus, self.visit(term)) for plus, term in first + varying])


def _signed_terms(node: ast.expr, plus: bool) -> list[tuple[bool, ast.expr]]:
    match node:
        case ast.BinOp(left, ast.Add() | ast.Sub() as operator, right):
            return _signed_terms(left, plus) + _signed_terms(right, plus == isinstance(operator, ast.Add))
        case ast.UnaryOp(ast.USub(), operand):
            return _signed_terms(operand, not plus)
    return [(plus, node)]


def _added(terms: list[tuple[bool, ast.expr]]) -> ast.expr:
    (plus, total), *rest = terms
    total = total if plus else ast.UnaryOp(ast.USub(), total)
    for plus, term in rest:
        total = ast.BinOp(total, ast.Add() if plus else ast.Sub(), term)
    return total


class _Sharing(ast.NodeTransformer):
    def __init__(self, counts: Counter[str], numbers: Iterator[int]) -> None:
        self.counts, self.numbers = counts, numbers
        self.body: list[ast.stmt] = []
        self.known: dict[str, str] = {}
        self.indices: set[str] = set()
        self.enclosing_count = 1

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        """The last resort is computed only if it is needed."""
        node.test, node.body = self.visit(node.test), self.visit(node.body)
        return node

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> ast.AST:
        loop, outer = node.generators[0], self.indices
        loop.iter = self.visit(loop.iter)
        self.indices = outer | names_in(loop.target)
        node.elt = self.visit(node.elt)
        self.indices = outer
        return node

    def visit_Call(self, node: ast.expr) -> ast.AST:
        key, used = ast.dump(node), names_in(node)
        if key in self.known and not used & self.indices:
            return ast.Name(self.known[key])
        is_call = isinstance(node, ast.Call)
        movable = (
            used
            and not used & self.indices
            and not (is_call and ast.unparse(node).startswith(_NOT_ARITHMETIC))
        )
        worth_it = movable and (self.counts[key] > self.enclosing_count or (is_call and bool(self.indices)))
        saved = self.enclosing_count, self.indices
        if worth_it:
            self.enclosing_count, self.indices = self.counts[key], set()
        self.generic_visit(node)
        self.enclosing_count, self.indices = saved
        if not worth_it:
            return node
        name = self.known[key] = f"x{next(self.numbers)}"
        self.body.append(ast.Assign([ast.Name(name, ast.Store())], node, lineno=0))
        return ast.Name(name)

    visit_BinOp = visit_Call


@cache
def runtime(module: str) -> dict[str, ast.stmt]:
    """The definitions in runtime/MODULE.py by name."""
    source = (resources.files("derive.kernels.runtime") / f"{module}.py").read_text(encoding="utf-8")
    found: dict[str, ast.stmt] = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = node
        elif isinstance(node, ast.Assign):
            found[ast.unparse(node.targets[0])] = node
        elif isinstance(node, ast.AnnAssign):
            found[ast.unparse(node.target)] = node
    return found


def _stored(node: ast.AST) -> set[str]:
    names = (part for part in ast.walk(node) if isinstance(part, ast.Name))
    return {name.id for name in names if isinstance(getattr(name, "ctx", None), ast.Store)}


def free_names(node: ast.AST) -> set[str]:
    """The names that `node` uses and does not itself define."""
    return names_in(node) - _stored(node) - {part.arg for part in ast.walk(node) if isinstance(part, ast.arg)}


def check_bound(functions: list[ast.FunctionDef], library: Iterable[str]) -> None:
    """Refuses code that would use a name before it has a value, or outside the loop that gives it one."""

    def unbound(node: ast.AST, known: set[str]) -> set[str]:
        if isinstance(node, ast.GeneratorExp):
            (loop,) = node.generators
            return unbound(loop.iter, known) | unbound(node.elt, known | names_in(loop.target))
        if isinstance(node, ast.Name):
            return {node.id} - known
        return set().union(*(unbound(child, known) for child in ast.iter_child_nodes(node)))

    def check(block: list[ast.stmt], known: set[str]) -> None:
        for statement in block:
            assert isinstance(statement, ast.Assign | ast.Return | ast.Expr | ast.For)
            value = statement.iter if isinstance(statement, ast.For) else statement.value
            if value and (strangers := unbound(value, known)):
                raise InputError(
                    f"the kernel would use {min(strangers)} without a value, which is a fault in derive; use eval"
                )
            if isinstance(statement, ast.For):
                check(statement.body, known | names_in(statement.target))
            known = known | {ast.unparse(target) for target in getattr(statement, "targets", ())}

    everywhere = {*library, *(function.name for function in functions)}
    for function in functions:
        check(function.body, everywhere | {argument.arg for argument in function.args.args})


def needed(wanted: Iterable[str], uses: dict[str, set[str]]) -> list[str]:
    """The names among `uses` that `wanted` comes to need, each after those that it uses."""
    seen: set[str] = set()

    def visit(names: Iterable[str]) -> Iterator[str]:
        for name in sorted(names):
            if name in uses and name not in seen:
                seen.add(name)
                yield from visit(uses[name])
                yield name

    return list(visit(wanted))
