"""The loop form as statements of C or JavaScript, which differ only in how they declare things."""

import ast
import re
from collections.abc import Callable, Collection
from functools import cache
from importlib import resources

from derive.kernels.header import signed_usage
from derive.kernels.lowering import REDUCTIONS
from derive.kernels.passes import check_bound, needed, runtime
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
FOLDS = {
    "total": ("0.0", "{0} += {1};"),
    "product": ("1.0", "{0} *= {1};"),
    "ratio_total": ("{ratio_whole}(0.0)", "{0} = {ratio_add}({0}, {1});"),
    "ratio_product": ("{ratio_whole}(1.0)", "{0} = {ratio_multiply}({0}, {1});"),
    "log_total": ("-INFINITY", "{0} = {log_add}({0}, {1});"),
    "every": ("", "{0} = {0} && ({1});"),
    "elementary_row": ("", "{extend_row}({0}, {1});"),
    "complete_row": ("", "{extend_diagonal}({0}, {1});"),
}


def usage(spec: Spec) -> list[str]:
    if spec.signed:
        return [*signed_usage(spec), "Outside the domain both are NaN."]
    return [
        f"log_{spec.name}(...) is the natural logarithm of the value. {spec.name}(...) is its exponential,",
        "so it is 0 or infinite where the value itself is beyond a double. Outside the domain both are NaN.",
    ]


def linked(
    functions: list[ast.FunctionDef],
    language: str,
    translator: Callable[[list[str]], "Translator"],
    built_in: Collection[str] = (),
    prefix: str = "",
    also: Collection[str] = (),
) -> tuple[dict[str, str], list[str]]:
    """The helpers that `functions` and `also` need, by name, and the functions themselves.

    `translator` is given the names of all helpers, which start with `prefix` in the code.
    """
    own = _own_runtime(language)
    shared = {
        name: node
        for name, node in (runtime("shared") | runtime("ratios")).items()
        if name not in own and name not in REDUCTIONS and isinstance(node, ast.FunctionDef)
    }
    helpers = [*shared, *own]
    check_bound(functions, [*helpers, *REDUCTIONS, "levels", *built_in])
    library = {name: translator(helpers).function(node) for name, node in shared.items()} | own
    body = [translator(helpers).function(node) for node in functions]
    uses = {name: _mentioned(text, prefix) for name, text in library.items()}
    return {name: library[name] for name in needed({*_mentioned("\n".join(body), prefix), *also}, uses)}, body


@cache
def _own_runtime(language: str) -> dict[str, str]:
    """A language's own helpers, from the sections `// = name` of its runtime file."""
    text = (resources.files("derive.kernels.runtime") / f"for_{language}.txt").read_text(encoding="utf-8")
    _, *sections = re.split(r"^// = (\w+)\n", text, flags=re.MULTILINE)
    return {name: body.strip() + "\n" for name, body in zip(sections[::2], sections[1::2], strict=True)}


def _mentioned(code: str, prefix: str) -> set[str]:
    names = re.findall(rf"\b{prefix}(\w+)", re.sub(r"//.*|/\*.*\*/|Math\.\w+", "", code))
    return {
        "Ratio" if name == "ratio" else name for name in names
    }  # C's type stands with the function that makes one


class Translator:
    """Writes one function."""

    number: str  # what declares one

    def __init__(self, spelling: dict[str, str]) -> None:
        self.spelling = spelling
        self.lines: list[str] = []
        self.depth = self.loops = 0

    def head(self, node: ast.FunctionDef) -> tuple[str, list[str]]:
        """What stands before the function's brace, and the lines just after it."""
        raise NotImplementedError

    def start(self, reduction: str, name: str) -> str:
        """Declares a reduction's result, at its value before the loop."""
        return f"{self.declaration(reduction)} {name} = {self._spelled(FOLDS[reduction][0])};"

    def _spelled(self, pattern: str, *parts: str) -> str:
        return pattern.format(
            *parts, **{name: self.spelling.get(name, name) for name in re.findall(r"{(\w+)}", pattern)}
        )

    def declaration(self, function: str) -> str:
        """What declares the result of a function."""
        return self.number

    def function(self, node: ast.FunctionDef) -> str:
        self.declared = {argument.arg for argument in node.args.args}
        if summary := ast.get_docstring(node):
            self.say(f"// {summary.splitlines()[0]}")
        head, first = self.head(node)
        self._block(head, node.body[bool(summary) :], first)
        return "\n".join(self.lines) + "\n"

    def say(self, line: str) -> None:
        self.lines.append("    " * self.depth + line)

    def _block(self, head: str, body: list[ast.stmt], first: list[str] | None = None) -> None:
        self.say(head + " {")
        self.depth += 1
        outer = set(self.declared)
        for line in first or []:
            self.say(line)
        for statement in body:
            self.statement(statement)
        self.declared = outer
        self.depth -= 1
        self.say("}")

    def statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("elementary_row" | "complete_row")) as loop):
                self._fold(loop, name)
            case ast.Assign([ast.Name(name)], value):
                kind = self.declaration(ast.unparse(value.func) if isinstance(value, ast.Call) else "")
                self.say(f"{'' if name in self.declared else kind + ' '}{name} = {self.value(value)};")
                self.declared.add(name)
            case ast.AugAssign(ast.Name(name), operator, value):
                self.say(f"{name} {_OPERATORS[type(operator)][0]}= {self.value(value)};")
            case ast.Return(ast.BoolOp(ast.And(), tests)) if len(tests) > 2:
                self.say("return " + "\n        && ".join(self.value(test, 2) for test in tests) + ";")
            case ast.Return(value) if value:
                self.say(f"return {self.value(value)};")
            case ast.If(test, body, []) | ast.While(test, body):
                self._block(f"{type(node).__name__.lower()} ({self.value(test)})", body)
            case ast.For(target, span, body):
                self._block(self._loop(target, span), body)
            case ast.Expr(ast.Call() as call):
                self.say(f"{self.value(call)};")
            case ast.Break():
                self.say("break;")
            case _:
                raise NotImplementedError(ast.unparse(node))

    def _loop(self, target: ast.expr, span: ast.expr) -> str:
        assert isinstance(span, ast.Call)
        index, (first, last) = ast.unparse(target), map(self.value, span.args)
        return f"for ({self.number} {index} = {first}; {index} <= {last}; {index} += 1.0)"

    def _fold(self, call: ast.Call, name: str) -> str:
        """Writes the loop out ahead of the statement that uses its result."""
        (generator,) = call.args
        assert isinstance(generator, ast.GeneratorExp)
        reduction = ast.unparse(call.func)
        self.say(self.start(reduction, name))
        self.say(self._loop(generator.generators[0].target, generator.generators[0].iter) + " {")
        self.depth += 1
        self.say(self._spelled(FOLDS[reduction][1], name, self.value(generator.elt)))
        self.depth -= 1
        self.say("}")
        return name

    def value(self, node: ast.expr, context: int = 0) -> str:
        """`context` is the precedence below which the text needs brackets."""
        match node:
            case ast.Constant(int() | float() as number):
                return repr(float(number))
            case ast.Name(name):
                return self.spelling.get(name, name)
            case ast.Attribute(owner, part):
                return f"{self.value(owner)}.{part}"
            case ast.Call(ast.Name(name)) if name in REDUCTIONS:
                self.loops += 1
                return self._fold(node, f"loop{self.loops}")
            case ast.Call(function, arguments):
                return f"{self.value(function)}({', '.join(map(self.value, arguments))})"
            case ast.UnaryOp(ast.USub(), operand):
                text, rank = f"-{self.value(operand, 7)}", 6
            case ast.IfExp(test, yes, no):
                text, rank = f"{self.value(test, 1)} ? {self.value(yes, 1)} : {self.value(no, 1)}", 0
            case ast.BoolOp(connective, parts):
                sign, rank = _OPERATORS[type(connective)]
                text = f" {sign} ".join(self.value(part, 2) for part in parts)
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                sign, rank = _OPERATORS[type(operator)]
                text = f"{self.value(left, rank)} {sign} {self.value(right, rank + 1)}"
            case _:
                raise NotImplementedError(ast.unparse(node))
        return f"({text})" if rank < context else text
