"""The back end for C99, whose header C++11 also takes."""

import ast
import hashlib

from derive.kernels import program
from derive.kernels.backends.translator import Translator, linked, usage
from derive.kernels.header import header
from derive.kernels.lowering import argument_name
from derive.kernels.passes import names_in
from derive.kernels.spec import Spec

_PREFIX = "derive2_"  # names the version of the helpers, which several headers may define
_TESTS = ("in_domain", "levels_hold")
_MATH_H = (
    "INFINITY",
    "NAN",
    "ceil",
    "exp",
    "expm1",
    "fabs",
    "floor",
    "fmax",
    "fmin",
    "isfinite",
    "log",
    "log1p",
)
_NOTES = (
    "Each has a _batch form: (count, an array for each argument, out). C99 or C++11; link with -lm.",
    "Compile without -ffast-math, which assumes that no number is NaN or infinite. With it, a point outside",
    "the domain, or at an edge such as a chance of 0 or 1, can give any number; differences and floors lose",
    "their guards; and latent errors and a delay take several times longer.",
)


def source(spec: Spec) -> str:
    functions = program.functions(spec, lambda x: program.in_doubles(x, quick=True))
    own = {function.name: f"{spec.name}_{function.name}" for function in functions}
    support, body = linked(
        functions, "c", lambda x: _C({helper: _PREFIX + helper for helper in x} | own), _MATH_H, _PREFIX
    )
    recursive = (code for code, function in zip(body, functions, strict=True) if "log_table" in function.name)
    body = [
        *(code.partition(" {")[0] + ";\n" for code in recursive),
        *body,
        *(_entry(spec, entry) for entry in program.entries(spec)),
    ]
    # Only the same code is skipped. Another kernel of this name is a redefinition, which no compiler accepts.
    digest = hashlib.sha256("".join(body).encode()).hexdigest()[:16]
    guard = f"DERIVE_{spec.name}_{digest}_H".upper()
    opening = f"#ifndef {guard}\n#define {guard}\n\n#include <math.h>\n#include <stddef.h>\n"
    top = header(spec, lambda x: list(map(argument_name, x.arguments)), [*usage(spec), *_NOTES], "//")
    return "\n".join([top, opening, *map(_guarded, support, support.values()), *body, "#endif\n"])


def _guarded(name: str, code: str) -> str:
    macro = f"{_PREFIX}has_".upper() + name
    return f"#ifndef {macro}\n#define {macro}\n{code}#endif\n"


def _entry(spec: Spec, entry: program.Entry) -> str:
    names = [argument_name(symbol) for symbol in entry.spec.arguments]
    scalars, listed = ", ".join(f"double {name}" for name in names) or "void", ", ".join(names)
    arrays = "".join(f"const double *{name}, " for name in names)
    points = ", ".join(f"{name}[at]" for name in names)
    tests = " && ".join(f"{spec.name}_{test}({listed})" for test in entry.domain_tests)
    value = f"{spec.name}_{entry.function}({listed})"
    return (
        f"static inline double {entry.name}({scalars}) {{\n"
        f"    return {tests} ? {f'exp({value})' if entry.exponential else value} : NAN;\n}}\n\n"
        f"static inline void {entry.name}_batch(size_t count, {arrays}double *out) {{\n"
        f"    for (size_t at = 0; at < count; at++) out[at] = {entry.name}({points});\n}}\n"
    )


class _C(Translator):
    number = "double"

    def head(self, node: ast.FunctionDef) -> tuple[str, list[str]]:
        is_test = node.name.endswith(_TESTS) or (node.returns and ast.unparse(node.returns) == "bool")
        kind = "int" if is_test else self.declaration(node.name)
        listed = ", ".join(
            f"{self.declaration(ast.unparse(argument.annotation) if argument.annotation else '')} {argument.arg}"
            for argument in node.args.args
        )
        used = set().union(*map(names_in, node.body))
        unused = [f"(void){argument.arg};" for argument in node.args.args if argument.arg not in used]
        return f"static inline {kind} {self.spelling[node.name]}({listed or 'void'})", unused

    def declaration(self, function: str) -> str:
        if function == "Memo":
            return f"{_PREFIX}entries *"
        return f"{_PREFIX}ratio" if function.lower().startswith("ratio") else "double"

    def start(self, reduction: str, name: str) -> str:
        if reduction == "elementary_row":
            return f"{_PREFIX}row {name}[1] = {{{{0, {{0.0}}}}}};"
        if reduction == "complete_row":
            return f"{_PREFIX}diagonal {name}[1]; {name}->count = 0;"
        return f"int {name} = 1;" if reduction == "every" else super().start(reduction, name)

    def statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name(maker), [count])) if maker.startswith("new_"):
                self.say(f"{_PREFIX}{maker.removeprefix('new_')} {name}[1];")
                self.say(f"{_PREFIX}{maker}({name}, {self.value(count)});")
            case ast.Return(ast.Call(ast.Name("with_memo"), [function, shape, *arguments])):
                call = ast.Call(function, [ast.Name("memo"), *arguments], [])
                self.say(f"(void)({self.value(shape)});")
                self.say(f"{_PREFIX}entries memo[1] = {{{{0, 0, 0, NULL}}}};")
                self.say(f"return {_PREFIX}with_memo(memo, {self.value(call)});")
            case _:
                super().statement(node)
