"""The back ends for C99 and JavaScript, which share one translation of the loop form."""

import ast
import hashlib
import re
from functools import cache
from importlib import resources

from derive.kernels.header import header, signed_usage
from derive.kernels.lowering import REDUCTIONS, argument_name
from derive.kernels.passes import check_bound, names_in, needed, runtime, with_shared_parts
from derive.kernels.signed import lower
from derive.kernels.spec import Spec

# operator: (text, precedence)
_OPERATORS: dict[object, tuple[str, int]] = {
    ast.Or: ("||", 1),
    ast.And: ("&&", 1),  # as low as ||, so that compilers see the brackets that they ask for
    **{kind: (text, 3) for kind, text in ((ast.Eq, "=="), (ast.NotEq, "!="), (ast.Lt, "<"), (ast.LtE, "<="))},
    **{kind: (text, 3) for kind, text in ((ast.Gt, ">"), (ast.GtE, ">="))},
    **{kind: (text, 4) for kind, text in ((ast.Add, "+"), (ast.Sub, "-"))},
    **{kind: (text, 5) for kind, text in ((ast.Mult, "*"), (ast.Div, "/"))},
}
# reduction: (its value before the loop, its step)
_FOLDS = {
    "total": ("0.0", "{0} += {1};"),
    "product": ("1.0", "{0} *= {1};"),
    "log_total": ("-INFINITY", "{0} = {prefix}log_add({0}, {1});"),
    "every": ("1.0", "{0} = {0} && ({1});"),
    "elementary_row": ("", "{prefix}extend_row({0}, {1});"),
}
_TESTS = ("is_whole", "in_domain", "levels_hold")
_MATH_H = ("NAN", "ceil", "exp", "fabs", "floor", "fmax", "fmin", "isfinite", "log")
_SHARED_PREFIX = "derive1_"  # names the version of the helpers, which several headers may define


def source(spec: Spec, language: str) -> str:
    functions = list(map(with_shared_parts, lower(spec)))
    is_c, own = language == "c", _own_runtime(language)
    shared = {
        name: x
        for name, x in (runtime("shared") | runtime("ratios")).items()
        if name not in own and isinstance(x, ast.FunctionDef)
    }
    check_bound(functions, [*shared, *own, *REDUCTIONS, "levels", *(_MATH_H if is_c else ())])
    spelling = {name: _SHARED_PREFIX + name for name in (*shared, *own) if is_c}
    spelling |= {x.name: f"{spec.name}_{x.name}" for x in functions if is_c}
    library = {name: _Translator(is_c, spelling).function(x) for name, x in shared.items()} | own
    body = [_Translator(is_c, spelling).function(x) for x in functions]
    wanted = needed(
        _mentioned("\n".join(body)) | {"exp", "NAN"}, {x: _mentioned(text) for x, text in library.items()}
    )
    support = [_guarded(name, library[name]) if is_c else library[name] for name in wanted]
    names = [argument_name(x) for x in spec.arguments]
    usage = [
        f"log_{spec.name}(...) is the natural logarithm of the value. {spec.name}(...) is its exponential,",
        "so it is 0 or infinite where the value itself is beyond a double. Outside the domain both are NaN.",
    ]
    usage = [*signed_usage(spec), "Outside the domain both are NaN."] if spec.signed else usage
    if not is_c:
        usage.append("Give the arguments in the order above, or as one object by name.")
        return "\n".join(
            [
                header(spec, [x.name for x in spec.arguments], usage, "//"),
                *support,
                *body,
                _exports(spec, names),
            ]
        )
    usage.append("Each has a _batch form: (count, an array for each argument, out). C99; link with -lm.")
    body.append(_c_entries(spec, names))
    # Only the same code is skipped. Another kernel of this name is a redefinition, which no compiler accepts.
    digest = hashlib.sha256("".join(body).encode()).hexdigest()[:16]
    guard = f"DERIVE_{spec.name}_{digest}_H".upper()
    opening = f"#ifndef {guard}\n#define {guard}\n\n#include <math.h>\n#include <stddef.h>\n"
    return "\n".join([header(spec, names, usage, "//"), opening, *support, *body, "#endif\n"])


@cache
def _own_runtime(language: str) -> dict[str, str]:
    """A language's own helpers, from the sections `// = name` of its runtime file."""
    text = (resources.files("derive.kernels.runtime") / f"for_{language}.txt").read_text(encoding="utf-8")
    _, *sections = re.split(r"^// = (\w+)\n", text, flags=re.MULTILINE)
    return {name: body.strip() + "\n" for name, body in zip(sections[::2], sections[1::2], strict=True)}


def _mentioned(code: str) -> set[str]:
    return set(re.findall(r"\w+", re.sub(r"//.*|Math\.\w+", "", code).replace(_SHARED_PREFIX, "")))


def _guarded(name: str, code: str) -> str:
    macro = f"{_SHARED_PREFIX}has_{name}".upper()
    return f"#ifndef {macro}\n#define {macro}\n{code}#endif\n"


def _checked_value(spec: Spec, names: list[str], prefix: str, function: str = "log_value") -> str:
    listed = ", ".join(names)
    tests = " && ".join(
        f"{prefix}{x}({listed})" for x in ("in_domain", "levels_hold")[: 1 + bool(spec.level_conditions)]
    )
    return f"{tests} ? {prefix}{function}({listed}) : NAN"


def _c_entries(spec: Spec, names: list[str]) -> str:
    scalars, listed = ", ".join(f"double {x}" for x in names) or "void", ", ".join(names)
    arrays, points = "".join(f"const double *{x}, " for x in names), ", ".join(f"{x}[at]" for x in names)
    values = {
        f"log_{spec.name}": _checked_value(spec, names, f"{spec.name}_"),
        spec.name: f"exp(log_{spec.name}({listed}))",
    }
    if spec.signed:
        values[spec.name] = _checked_value(spec, names, f"{spec.name}_", "signed_value")
    return "\n".join(
        f"static inline double {name}({scalars}) {{\n    return {value};\n}}\n\n"
        f"static inline void {name}_batch(size_t count, {arrays}double *out) {{\n"
        f"    for (size_t at = 0; at < count; at++) out[at] = {name}({points});\n}}\n"
        for name, value in values.items()
    )


def _exports(spec: Spec, names: list[str]) -> str:
    keys = ", ".join(f'"{x.name}"' for x in spec.arguments)
    unpacked = (
        '    const listed = typeof given[0] === "object" ? ARGUMENTS.map((name) => given[0][name]) : given;\n'
        f"    const [{', '.join(names)}] = listed.map(Number);\n"
    )
    value = f"    return exp(log_{spec.name}(...given));"
    if spec.signed:
        value = f"{unpacked}    return {_checked_value(spec, names, '', 'signed_value')};"
    return (
        f"const ARGUMENTS = [{keys}];\n\n"
        f"export function log_{spec.name}(...given) {{\n"
        f"{unpacked}    return {_checked_value(spec, names, '')};\n}}\n\n"
        f"export function {spec.name}(...given) {{\n{value}\n}}\n"
    )


class _Translator:
    def __init__(self, is_c: bool, spelling: dict[str, str]) -> None:
        self.is_c, self.spelling = is_c, spelling
        self.variable = "double" if is_c else "let"
        self.lines: list[str] = []
        self.depth = self.loops = 0

    def function(self, node: ast.FunctionDef) -> str:
        arguments = [x.arg for x in node.args.args]
        self.declared = set(arguments)
        if summary := ast.get_docstring(node):
            self.lines.append(f"// {summary.splitlines()[0]}")
        if self.is_c:
            kind = "int" if node.name in _TESTS else self._type(node.name)
            listed = ", ".join(
                f"{self._type('Ratio' if x.annotation else '')} {x.arg}" for x in node.args.args
            )
            head = f"static inline {kind} {self.spelling[node.name]}({listed or 'void'})"
        else:
            head = f"function {node.name}({', '.join(arguments)})"
        used = set().union(*map(names_in, node.body))
        unused = [f"(void){x};" for x in arguments if self.is_c and x not in used]
        self._block(head, node.body[bool(summary) :], unused)
        return "\n".join(self.lines) + "\n"

    def _type(self, function: str) -> str:
        """What declares the result of a function."""
        is_ratio = self.is_c and function.lower().startswith("ratio")
        return f"struct {_SHARED_PREFIX}Ratio" if is_ratio else self.variable

    def _say(self, line: str) -> None:
        self.lines.append("    " * self.depth + line)

    def _block(self, head: str, body: list[ast.stmt], first: list[str] | None = None) -> None:
        self._say(head + " {")
        self.depth += 1
        outer = set(self.declared)
        for line in first or []:
            self._say(line)
        for statement in body:
            self._statement(statement)
        self.declared = outer
        self.depth -= 1
        self._say("}")

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("elementary_row")) as loop):
                self._fold(loop, name)
            case ast.Assign([ast.Name(name)], value):
                kind = self._type(ast.unparse(value.func) if isinstance(value, ast.Call) else "")
                self._say(f"{'' if name in self.declared else kind + ' '}{name} = {self._value(value)};")
                self.declared.add(name)
            case ast.AugAssign(ast.Name(name), operator, value):
                self._say(f"{name} {_OPERATORS[type(operator)][0]}= {self._value(value)};")
            case ast.Return(ast.BoolOp(ast.And(), tests)) if len(tests) > 2:
                self._say("return " + "\n        && ".join(self._value(x, 2) for x in tests) + ";")
            case ast.Return(value) if value:
                self._say(f"return {self._value(value)};")
            case ast.If(test, body, []) | ast.While(test, body):
                self._block(f"{type(node).__name__.lower()} ({self._value(test)})", body)
            case ast.For(target, span, body):
                self._block(self._loop(target, span), body)
            case ast.Break():
                self._say("break;")
            case _:
                raise NotImplementedError(ast.unparse(node))

    def _loop(self, target: ast.expr, span: ast.expr) -> str:
        assert isinstance(span, ast.Call)
        index, (first, last) = ast.unparse(target), map(self._value, span.args)
        return f"for ({self.variable} {index} = {first}; {index} <= {last}; {index} += 1.0)"

    def _fold(self, call: ast.Call, name: str) -> str:
        """Writes the loop out ahead of the statement that uses its result."""
        (generator,) = call.args
        assert isinstance(generator, ast.GeneratorExp)
        start, step = _FOLDS[ast.unparse(call.func)]
        prefix = _SHARED_PREFIX * self.is_c
        if start:
            self._say(f"{self.variable} {name} = {start};")
        else:
            self._say(
                f"{prefix}row {name}[1] = {{{{0, {{0.0}}}}}};" if self.is_c else f"const {name} = [0.0];"
            )
        self._say(self._loop(generator.generators[0].target, generator.generators[0].iter) + " {")
        self.depth += 1
        self._say(step.format(name, self._value(generator.elt), prefix=prefix))
        self.depth -= 1
        self._say("}")
        return name

    def _value(self, node: ast.expr, context: int = 0) -> str:
        """`context` is the precedence below which the text needs brackets."""
        match node:
            case ast.Constant(int() | float() as number):
                return repr(float(number))
            case ast.Name(name):
                return self.spelling.get(name, name)
            case ast.Attribute(owner, part):
                return f"{self._value(owner)}.{part}"
            case ast.Call(ast.Name(name)) if name in REDUCTIONS:
                self.loops += 1
                return self._fold(node, f"loop{self.loops}")
            case ast.Call(function, arguments):
                return f"{self._value(function)}({', '.join(map(self._value, arguments))})"
            case ast.UnaryOp(ast.USub(), operand):
                text, rank = f"-{self._value(operand, 7)}", 6
            case ast.IfExp(test, yes, no):
                text, rank = f"{self._value(test, 1)} ? {self._value(yes, 1)} : {self._value(no, 1)}", 0
            case ast.BoolOp(connective, parts):
                sign, rank = _OPERATORS[type(connective)]
                text = f" {sign} ".join(self._value(x, 2) for x in parts)
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                sign, rank = _OPERATORS[type(operator)]
                text = f"{self._value(left, rank)} {sign} {self._value(right, rank + 1)}"
            case _:
                raise NotImplementedError(ast.unparse(node))
        return f"({text})" if rank < context else text
