"""The back end for Python, with NumPy, mpmath or its own floats."""

import ast
import copy
import keyword
from functools import cache
from typing import NamedTuple

import sympy as sp

from derive.kernels import program
from derive.kernels.header import header, signed_usage
from derive.kernels.lowering import lower_length, lower_value
from derive.kernels.passes import check_bound, free_names, names_in, needed, optimised, runtime
from derive.kernels.signed import lower
from derive.kernels.spec import Spec
from derive.kernels.vectorise import Vectorised


class _Dialect(NamedTuple):
    imports: str
    modules: tuple[str, ...]  # of the runtime; the last wins
    number: str  # the type of a value within the kernel
    argument: str
    result: str
    note: str = "is its exponential, so it is 0 or inf where the value itself is beyond a double."


_DIALECTS = {
    "math": _Dialect(
        "import math\nfrom collections.abc import Iterable, Iterator\nfrom functools import reduce\n"
        "from typing import Any",
        ("for_math", "shared", "ratios"),
        *("float",) * 3,
    ),
    "numpy": _Dialect(
        "import functools\nfrom collections.abc import Callable, Iterator\nfrom typing import Any\n\n"
        "import numpy as np\nimport numpy.typing as npt",
        ("shared", "ratios", "for_numpy", "quick_numpy"),
        "Any",
        "npt.ArrayLike",
        "npt.NDArray[np.float64]",
    ),
    "mpmath": _Dialect(
        "import math\nimport threading\nfrom collections.abc import Iterable\nfrom fractions import Fraction\n"
        "from functools import reduce\nfrom typing import Any\n\nimport mpmath",
        ("for_math", "shared", "ratios", "for_mpmath"),
        "Any",
        "float | str | Fraction | mpmath.mpf",
        "mpmath.mpf",
        "is the value, at the working precision.",
    ),
}
_FUTURE = "from __future__ import annotations"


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


def _lowered(spec: Spec, language: str) -> list[ast.FunctionDef]:
    if language == "mpmath":
        return reference_functions(spec)
    functions = program.in_doubles(spec, language == "numpy")
    has_loops = language == "numpy" and any("levels" in names_in(function) for function in functions)
    return functions + lower_length(spec) if has_loops else functions


def source(spec: Spec, language: str) -> str:
    dialect = _DIALECTS[language]
    functions = program.functions(spec, lambda x: _lowered(x, language))
    functions, support = _linked(functions, language, {"_apply"})
    outside = "raise ValueError" if language == "mpmath" else "return NaN"
    usage = [
        f"log_{spec.name}(...) is the natural logarithm of the value.",
        f"{spec.name}(...) {dialect.note}",
    ]
    usage = signed_usage(spec) if spec.signed else usage
    usage.append(f"Outside the domain both {outside}.")
    if language == "numpy":
        usage[-1] += " Every argument broadcasts."
    public = sorted((entry.name for entry in program.entries(spec)), key=len)
    top = f"{header(spec, public_names, usage, '#')}\n{_FUTURE}\n\n{dialect.imports}\n\n__all__ = {public}"
    parts = [
        top,
        *map(_formatted, functions),
        *_entry_points(spec, language, {function.name for function in functions}),
        *support,
    ]
    return "\n\n\n".join(part.strip() for part in parts) + "\n"


def value_source(expr: sp.Expr, arguments: list[sp.Symbol], exactly: bool) -> str:
    """NumPy code whose function `value` is a small expression, of any sign."""
    (function,), support = _linked([optimised(lower_value(expr, arguments, exactly))], "numpy", set())
    return "\n".join([_FUTURE, _DIALECTS["numpy"].imports, *support, _formatted(function)])


def _linked(
    functions: list[ast.FunctionDef], language: str, wanted: set[str]
) -> tuple[list[ast.FunctionDef], list[str]]:
    """The functions in a dialect, and the source of all that they and `wanted` need of the runtime."""
    library, uses = _library(language)
    check_bound(functions, [*library, "levels"])
    own = {function.name for function in functions}
    if language != "math":
        functions = [
            (Vectorised(own) if language == "numpy" else _Exact()).visit(function) for function in functions
        ]
    for function in functions:
        function.returns = ast.Name(_DIALECTS[language].number)
        for argument in function.args.args:
            argument.annotation = ast.Name("Any") if argument.arg == "memo" else function.returns
    wanted = wanted.union(*map(free_names, functions))
    support = [library[name] for name in needed(wanted, uses) if name not in own]
    constants = [node for node in support if isinstance(node, ast.Assign | ast.AnnAssign)]
    first = "\n".join(ast.unparse(node) for node in constants if not _calls_ours(node, library))
    later = [ast.unparse(node) for node in support if node not in constants or _calls_ours(node, library)]
    return functions, ["# Support.\n\n" + first, *later]


@cache
def _library(language: str) -> tuple[dict[str, ast.stmt], dict[str, set[str]]]:
    """The runtime's definitions in a dialect, and the names that each uses."""
    library = {name: node for module in _DIALECTS[language].modules for name, node in runtime(module).items()}
    for name, node in library.items():
        if language != "math":
            library[name] = node = _Untyped().visit(copy.deepcopy(node))
        if language == "mpmath":
            library[name] = _Exact().visit(node)
        elif language == "numpy" and name not in runtime("for_numpy") | runtime("quick_numpy"):
            library[name] = Vectorised().visit(node)
    return library, {name: free_names(node) for name, node in library.items()}


def _calls_ours(node: ast.stmt, library: dict[str, ast.stmt]) -> bool:
    return any(isinstance(library.get(name), ast.FunctionDef | ast.ClassDef) for name in free_names(node))


def _formatted(function: ast.FunctionDef) -> str:
    """The function's source. One that tests the domain has a line for each test."""
    text, last = ast.unparse(ast.fix_missing_locations(function)), function.body[-1]
    if not function.name.endswith("in_domain") or not isinstance(last, ast.Return) or last.value is None:
        return text
    tests: list[ast.expr] = []
    rest = last.value
    while isinstance(rest, ast.BinOp) and isinstance(rest.op, ast.BitAnd):
        tests, rest = [rest.right, *tests], rest.left
    joint = "&" if tests else "and"
    tests = rest.values if isinstance(rest, ast.BoolOp) and isinstance(rest.op, ast.And) else [rest, *tests]
    shown = [ast.unparse(test) if isinstance(test, ast.Call) else f"({ast.unparse(test)})" for test in tests]
    return (
        text[: text.rindex("return")] + "return (\n        " + f"\n        {joint} ".join(shown) + "\n    )"
    )


def _entry_points(spec: Spec, language: str, defined: set[str]) -> list[str]:
    """The public functions. What they use starts with an underscore, so that no argument can shadow it."""
    dialect, entries, parts = _DIALECTS[language], program.entries(spec), []
    widest = entries[-1].spec
    renamed = {
        symbol.name: public
        for symbol, public in zip(widest.arguments, public_names(widest), strict=True)
        if symbol.name != public
    }
    for prefix in dict.fromkeys(entry.prefix for entry in entries):
        roles = [f"{prefix}in_domain", f"{prefix}levels_hold"]
        if language == "numpy":
            roles.append(f"{prefix}loop_length")
        tests = ", ".join(role if role in defined else "None" for role in roles)
        parts.append(f"_{prefix.upper()}DOMAIN = ({tests})")
    called = dict.fromkeys(entry.function for entry in entries)
    parts.append("\n".join(f"_{function.upper()} = {function}" for function in called))
    if renamed:
        parts.append(
            "def _with_keywords(function: Any) -> Any:\n"
            '    """Also takes a name that Python reserves, from a dictionary."""\n'
            f"    spelled = {renamed}\n"
            "    return lambda *args, **named: function(*args, **{spelled.get(x, x): named[x] for x in named})"
        )
    for entry in entries:
        names = public_names(entry.spec)
        typed = "".join(f"\n    {name}: {dialect.argument}," for name in names) + ("\n" if names else "")
        call = ", ".join(
            [f"*_{entry.prefix.upper()}DOMAIN", f"_{entry.function.upper()}", str(entry.exponential), *names]
        )
        parts.append(
            ("@_with_keywords\n" if renamed else "")
            + f"def {entry.name}({typed}) -> {dialect.result}:\n"
            + f"    _result: {dialect.result} = _apply({call})\n    return _result"
        )
    return parts


class _Untyped(ast.NodeTransformer):
    """What is a float or a bool in the shared runtime is an array, or one of mpmath's numbers."""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        for annotation in (node.returns, *(argument.annotation for argument in node.args.args)):
            for part in ast.walk(annotation) if annotation else ():
                if isinstance(part, ast.Name) and part.id in ("float", "bool"):
                    part.id = "Any"
        return node


class _Exact(ast.NodeTransformer):
    """Makes a quotient of literals one of mpmath's numbers, since Python would round 1/3 to a double."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div) and not names_in(node):
            node.left = ast.Call(ast.Name("number"), [node.left], [])
        return node
