"""Small passes over the loop form, for the back ends."""

import ast
import copy
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import resources

from derive.support.errors import InputError

_NOT_ARITHMETIC = ("levels",)


def names_in(node: ast.AST) -> set[str]:
    return {x.id for x in ast.walk(node) if isinstance(x, ast.Name)}


def with_shared_parts(function: ast.FunctionDef) -> ast.FunctionDef:
    """Computes once what the function would compute twice, or again at every level of a loop."""
    function = copy.deepcopy(function)
    counts = Counter(ast.dump(x) for x in ast.walk(function) if isinstance(x, ast.BinOp | ast.Call))
    sharing = _Sharing(counts)
    for statement in function.body:
        sharing.body.append(sharing.visit(statement))
    function.body = sharing.body
    return ast.fix_missing_locations(function)


class _Sharing(ast.NodeTransformer):
    def __init__(self, counts: Counter[str]) -> None:
        self.counts = counts
        self.body: list[ast.stmt] = []
        self.known: dict[str, str] = {}
        self.indices: set[str] = set()
        self.enclosing_count = 1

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
        name = self.known[key] = f"x{len(self.known) + 1}"
        self.body.append(ast.Assign([ast.Name(name, ast.Store())], node, lineno=0))
        return ast.Name(name)

    visit_BinOp = visit_Call


@cache
def runtime(module: str) -> dict[str, ast.stmt]:
    """The definitions in runtime/MODULE.py by name, with no annotation but Ratio, which C needs."""
    source = (resources.files("derive.kernels.runtime") / f"{module}.py").read_text(encoding="utf-8")
    found: dict[str, ast.stmt] = {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = ast.fix_missing_locations(_Unannotated().visit(node))
        elif isinstance(node, ast.Assign):
            found[ast.unparse(node.targets[0])] = node
    return found


class _Unannotated(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return node if node.annotation and ast.unparse(node.annotation) == "Ratio" else ast.arg(node.arg)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return ast.Assign([node.target], node.value or ast.Constant(None), lineno=0)


def free_names(node: ast.AST) -> set[str]:
    """The names that `node` uses and does not itself define."""
    stored = {
        x.id
        for x in ast.walk(node)
        if isinstance(x, ast.Name) and isinstance(getattr(x, "ctx", None), ast.Store)
    }
    return names_in(node) - stored - {x.arg for x in ast.walk(node) if isinstance(x, ast.arg)}


def check_bound(functions: list[ast.FunctionDef], library: Iterable[str]) -> None:
    """Refuses code that would use a name before it has a value, or outside the loop that gives it one."""

    def unbound(node: ast.AST, known: set[str]) -> set[str]:
        if isinstance(node, ast.GeneratorExp):
            (loop,) = node.generators
            return unbound(loop.iter, known) | unbound(node.elt, known | names_in(loop.target))
        if isinstance(node, ast.Name):
            return {node.id} - known
        return set().union(*(unbound(child, known) for child in ast.iter_child_nodes(node)))

    everywhere = {*library, *(x.name for x in functions)}
    for function in functions:
        known = everywhere | {x.arg for x in function.args.args}
        for statement in function.body:
            assert isinstance(statement, ast.Assign | ast.Return) and statement.value
            if strangers := unbound(statement.value, known):
                raise InputError(
                    f"the kernel would use {min(strangers)} without a value, which is a fault in derive; use eval"
                )
            known |= {ast.unparse(x) for x in getattr(statement, "targets", ())}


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
