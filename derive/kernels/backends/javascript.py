"""The back end for JavaScript: an ES module, with types in JSDoc."""

import ast

from derive.kernels import program
from derive.kernels.backends.translator import FOLDS, Translator, linked, usage
from derive.kernels.header import header
from derive.kernels.lowering import argument_name
from derive.kernels.spec import Spec

_TYPES = {"Ratio": "Bounded", "bool": "boolean"}
_NOTE = "Give the arguments in the order above, or as one object by name. A missing or unknown one throws."


def source(spec: Spec) -> str:
    functions = program.in_doubles(spec, quick=False)
    support, body = linked(
        functions, "javascript", lambda _: _JavaScript({}), also=("exp", "NAN", "in_order")
    )
    keys, names = [x.name for x in spec.arguments], [argument_name(x) for x in spec.arguments]
    by_name, in_order = (", ".join(f"{x}: number" for x in listed) for listed in (keys, names))
    arguments = (
        f"/** @typedef {{[{in_order}] | [{{{by_name}}}]}} Arguments */\n"
        f"/** @type {{string[]}} */\nconst ARGUMENTS = [{', '.join(f'{chr(34)}{x}{chr(34)}' for x in keys)}];\n"
    )
    exports = [_export(spec, x, ", ".join(names)) for x in program.entries(spec)]
    top = header(spec, keys, [*usage(spec), _NOTE], "//")
    return "\n".join([top, *support.values(), *body, arguments, *exports])


def _export(spec: Spec, entry: program.Entry, listed: str) -> str:
    tests = " && ".join(f"{x}({listed})" for x in program.domain_tests(spec))
    value = f"{entry.function}({listed})"
    return (
        "/** @param {Arguments} given @returns {number} */\n"
        f"export function {entry.name}(...given) {{\n"
        f"    const [{listed}] = in_order(ARGUMENTS, given);\n"
        f"    return {tests} ? {f'exp({value})' if entry.exponential else value} : NAN;\n}}\n"
    )


class _JavaScript(Translator):
    number = "let"

    def head(self, node: ast.FunctionDef) -> tuple[str, list[str]]:
        kinds = {
            x.arg: _TYPES.get(ast.unparse(x.annotation or ast.Name("")), "number") for x in node.args.args
        }
        if kinds:
            self.say(f"/** {' '.join(f'@param {{{kind}}} {name}' for name, kind in kinds.items())} */")
        return f"function {node.name}({', '.join(kinds)})", []

    def start(self, reduction: str, name: str) -> str:
        if reduction == "elementary_row":
            return f"const {name} = [0.0];"
        return f"let {name} = {'true' if reduction == 'every' else FOLDS[reduction][0]};"
