"""The back end for JavaScript: an ES module, with types in JSDoc."""

import ast
import json

from derive.kernels import program
from derive.kernels.backends.translator import Translator, linked, usage
from derive.kernels.header import header
from derive.kernels.lowering import argument_name
from derive.kernels.spec import Spec

_TYPES = {"Ratio": "Bounded", "bool": "boolean", "Memo": "Map<string, number>"}
_NOTE = "Give the arguments in the order above, or as one object by name. A missing or unknown one throws."


def source(spec: Spec) -> str:
    functions = program.functions(spec, lambda x: program.in_doubles(x, quick=False))
    support, body = linked(
        functions, "javascript", lambda _: _JavaScript({}), also=("exp", "NAN", "in_order")
    )
    entries = program.entries(spec)
    arguments = dict.fromkeys(map(_arguments, entries))
    top = header(spec, lambda x: [symbol.name for symbol in x.arguments], [*usage(spec), _NOTE], "//")
    return "\n".join([top, *support.values(), *body, *arguments, *map(_export, entries)])


def _arguments(entry: program.Entry) -> str:
    keys, names = [symbol.name for symbol in entry.spec.arguments], map(argument_name, entry.spec.arguments)
    by_name, in_order = (", ".join(f"{name}: number" for name in listed) for listed in (keys, names))
    return (
        f"/** @typedef {{[{in_order}] | [{{{by_name}}}]}} {entry.prefix.title()}Arguments */\n"
        f"/** @type {{string[]}} */\nconst {entry.prefix.upper()}ARGUMENTS = {json.dumps(keys)};\n"
    )


def _export(entry: program.Entry) -> str:
    listed = ", ".join(map(argument_name, entry.spec.arguments))
    tests = " && ".join(f"{test}({listed})" for test in entry.domain_tests)
    value = f"{entry.function}({listed})"
    return (
        f"/** @param {{{entry.prefix.title()}Arguments}} given @returns {{number}} */\n"
        f"export function {entry.name}(...given) {{\n"
        f"    const [{listed}] = in_order({entry.prefix.upper()}ARGUMENTS, given);\n"
        f"    return {tests} ? {f'exp({value})' if entry.exponential else value} : NAN;\n}}\n"
    )


class _JavaScript(Translator):
    number = "let"

    def head(self, node: ast.FunctionDef) -> tuple[str, list[str]]:
        kinds = {
            argument.arg: _TYPES.get(ast.unparse(argument.annotation or ast.Name("")), "number")
            for argument in node.args.args
        }
        if kinds:
            listed = " ".join(f"@param {{{kind}}} {name}" for name, kind in kinds.items())
            if "memo" in kinds:  # TypeScript infers no result for a function that calls itself
                listed += " @returns {number}"
            self.say(f"/** {listed} */")
        return f"function {node.name}({', '.join(kinds)})", []

    def start(self, reduction: str, name: str) -> str:
        if reduction == "elementary_row":
            return f"const {name} = [0.0];"
        if reduction == "complete_row":
            return f"const {name} = {{ at: [], variables: [] }};"
        return f"let {name} = true;" if reduction == "every" else super().start(reduction, name)
