"""The back ends for NumPy, mpmath and Python's own floats."""

import ast
import copy
import keyword
from functools import cache

import sympy as sp

from derive.kernels.header import header, signed_usage
from derive.kernels.lowering import lower_value
from derive.kernels.passes import check_bound, free_names, names_in, needed, runtime, with_shared_parts
from derive.kernels.signed import lower
from derive.kernels.spec import Spec

_BEYOND = "is its exponential, so it is 0 or inf where the value itself is beyond a double."
# language: (imports, runtime modules with the last winning, what the header says of the two functions)
_DIALECTS = {
    "math": ("import math", ("for_math", "shared", "ratios"), _BEYOND),
    "numpy": ("import functools\n\nimport numpy as np", ("shared", "ratios", "for_numpy"), _BEYOND),
    "mpmath": (
        "import math\nimport threading\nfrom fractions import Fraction\n\nimport mpmath",
        ("for_math", "shared", "ratios", "for_mpmath"),
        "is the value, at the working precision.",
    ),
}


def public_names(spec: Spec) -> list[str]:
    """The arguments' own names, except that a Python keyword gains an underscore."""
    names = [symbol.name for symbol in spec.arguments]
    for position, name in enumerate(names):
        while keyword.iskeyword(name) or (name != names[position] and name in names):
            name += "_"
        names[position] = name
    return names


def reference_functions(spec: Spec) -> list[ast.FunctionDef]:
    """The mpmath kernel's functions: plain sums over the levels, with nothing rearranged."""
    return lower(spec, in_doubles=False)


def source(spec: Spec, language: str) -> str:
    imports, _, plain_note = _DIALECTS[language]
    functions = (
        reference_functions(spec) if language == "mpmath" else list(map(with_shared_parts, lower(spec)))
    )
    functions, support = _linked(functions, language, {"_apply"})
    outside = "raise ValueError" if language == "mpmath" else "return NaN"
    usage = [f"log_{spec.name}(...) is the natural logarithm of the value.", f"{spec.name}(...) {plain_note}"]
    usage = signed_usage(spec) if spec.signed else usage
    usage.append(
        f"Outside the domain both {outside}." + " Every argument broadcasts." * (language == "numpy")
    )
    top = f"{header(spec, public_names(spec), usage, '#')}\n{imports}\n\n__all__ = {[spec.name, f'log_{spec.name}']}"
    parts = [top, *map(_formatted, functions), *_entry_points(spec), *support]
    return "\n\n\n".join(part.strip() for part in parts) + "\n"


def value_source(expr: sp.Expr, arguments: list[sp.Symbol], exactly: bool) -> str:
    """NumPy code whose function `value` is a small expression, of any sign."""
    (function,), support = _linked([with_shared_parts(lower_value(expr, arguments, exactly))], "numpy", set())
    return "\n".join([_DIALECTS["numpy"][0], *support, _formatted(function)])


def _linked(
    functions: list[ast.FunctionDef], language: str, wanted: set[str]
) -> tuple[list[ast.FunctionDef], list[str]]:
    """The functions in a dialect, and the source of all that they and `wanted` need of the runtime."""
    library, uses = _library(language)
    check_bound(functions, [*library, "levels"])
    if language != "math":
        functions = [(_Vectorised if language == "numpy" else _Exact)().visit(x) for x in functions]
    wanted = wanted.union(*map(free_names, functions))
    support = [library[name] for name in needed(wanted, uses)]
    constants = [x for x in support if isinstance(x, ast.Assign)]
    first = "\n".join(ast.unparse(x) for x in constants if not _calls_ours(x, library))
    later = [ast.unparse(x) for x in support if x not in constants or _calls_ours(x, library)]
    return functions, ["# Support.\n\n" + first, *later]


@cache
def _library(language: str) -> tuple[dict[str, ast.stmt], dict[str, set[str]]]:
    """The runtime's definitions in a dialect, and the names that each uses."""
    library = {name: node for module in _DIALECTS[language][1] for name, node in runtime(module).items()}
    for name, node in library.items():
        if language == "mpmath":
            library[name] = _Exact().visit(copy.deepcopy(node))
        elif language == "numpy" and name not in runtime("for_numpy"):
            library[name] = _Vectorised().visit(copy.deepcopy(node))
    return library, {name: free_names(node) for name, node in library.items()}


def _calls_ours(node: ast.stmt, library: dict[str, ast.stmt]) -> bool:
    return any(isinstance(library.get(name), ast.FunctionDef) for name in free_names(node))


def _formatted(function: ast.FunctionDef) -> str:
    """With one test of the domain a line."""
    text, last = ast.unparse(ast.fix_missing_locations(function)), function.body[-1]
    if function.name != "in_domain" or not isinstance(last, ast.Return) or last.value is None:
        return text
    tests: list[ast.expr] = []
    rest = last.value
    while isinstance(rest, ast.BinOp) and isinstance(rest.op, ast.BitAnd):
        tests, rest = [rest.right, *tests], rest.left
    joint = "&" if tests else "and"
    tests = rest.values if isinstance(rest, ast.BoolOp) and isinstance(rest.op, ast.And) else [rest, *tests]
    shown = [ast.unparse(x) if isinstance(x, ast.Call) else f"({ast.unparse(x)})" for x in tests]
    return (
        text[: text.rindex("return")] + "return (\n        " + f"\n        {joint} ".join(shown) + "\n    )"
    )


def _entry_points(spec: Spec) -> list[str]:
    """They name nothing that an argument could shadow, since no argument starts with an underscore."""
    names = public_names(spec)
    renamed = {x.name: name for x, name in zip(spec.arguments, names, strict=True) if x.name != name}
    parts = [f"_FORMULA = (in_domain, {'levels_hold' if spec.level_conditions else None}, log_value)"]
    parts += ["_SIGNED = (*_FORMULA[:2], signed_value)"] * spec.signed
    if renamed:
        parts.append(
            "def _with_keywords(function):\n"
            '    """Also takes a name that Python reserves, from a dictionary."""\n'
            f"    spelled = {renamed}\n"
            "    return lambda *args, **named: function(*args, **{spelled.get(x, x): named[x] for x in named})"
        )
    for name, plain in ((f"log_{spec.name}", False), (spec.name, True)):
        formula = "*_SIGNED, False" if plain and spec.signed else f"*_FORMULA, {plain}"
        call = ", ".join([formula, *names])
        parts.append(
            "@_with_keywords\n" * bool(renamed)
            + f"def {name}({', '.join(names)}):\n    return _apply({call})"
        )
    return parts


class _Vectorised(ast.NodeTransformer):
    """Choices become `where`, and a loop becomes a function of the level with its two ends."""

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        return ast.Call(ast.Name("where"), [node.test, node.body, node.orelse], [])

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        is_long = isinstance(node.value, int) and node.value >> 31  # NumPy's integers are fixed in width
        return ast.Constant(float(node.value)) if is_long else node  # type: ignore[arg-type]

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        self.generic_visit(node)
        result, *rest = node.values
        for value in rest:
            result = ast.BinOp(result, ast.BitAnd() if isinstance(node.op, ast.And) else ast.BitOr(), value)
        return result

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        match node.args:
            case [ast.GeneratorExp(term, [ast.comprehension(ast.Name(index), ast.Call(args=ends))])]:
                node.args = [
                    ast.Lambda(ast.arguments([], [ast.arg(index)], None, [], [], None, []), term),
                    *ends,
                ]
        return node


class _Exact(ast.NodeTransformer):
    """Python would round 1/3 to a double."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div) and not names_in(node):
            node.left = ast.Call(ast.Name("number"), [node.left], [])
        return node
