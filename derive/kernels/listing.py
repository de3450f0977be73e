"""The mathematics that the mpmath kernel computes, typeset from its own code by latexify."""

import ast

from derive.kernels.backends.python import reference_functions
from derive.kernels.spec import Spec
from derive.support.errors import InputError

# The kernel's calls, in the Python that latexify knows.
_REWRITES = {
    **dict.fromkeys(("total", "ratio_total"), "sum({0})"),
    **dict.fromkeys(("product", "ratio_product"), "prod({0})"),
    "power": "({0}) ** ({1})",
    "times": "({0}) * ({1})",
    "fmin": "min({0}, {1})",
    "fmax": "max({0}, {1})",
    "fabs": "abs({0})",
    "modulo": "({0}) % ({1})",
    "levels": "range({0}, ({1}) + 1)",
    "log_factorial": "log(factorial({0}))",
    "log_gamma": "log(gamma({0}))",
    "log_add": "log(exp({0}) + exp({1}))",
    "ratio_add": "({0}) + ({1})",
    "ratio_subtract": "({0}) - ({1})",
    "ratio_multiply": "({0}) * ({1})",
    "ratio_binomial": "comb({0}, {1})",
    "ratio_log_to_base": "log({0}) / log({1})",
    **dict.fromkeys(("ratio_real", "ratio_whole", "value_of"), "{0}"),
    **dict.fromkeys(("ratio_of", "ratio_divide"), "({0}) / ({1})"),
    **dict.fromkeys(("ratio_power", "ratio_whole_power"), "({0}) ** ({1})"),
    **dict.fromkeys(("least_of", "ratio_min"), "min({0}, {1})"),
    **dict.fromkeys(("greatest_of", "ratio_max"), "max({0}, {1})"),
    **{f"ratio_{name}": name + "({0})" for name in ("floor", "ceil", "abs", "exp", "log", "gamma")},
    "ratio_modulo": "({0}) % ({1})",
}


def listing(spec: Spec) -> str:
    """One displayed block for each of the kernel's functions, the formula's own last."""
    try:
        from latexify.codegen import FunctionCodegen
    except ImportError:
        raise InputError("--listing needs latexify-py, which needs a Python before 3.14; use one") from None
    blocks = []
    for function in reference_functions(spec):
        if function.name.startswith("log_"):
            function.name = function.name.replace("value", spec.name)
            readable = ast.fix_missing_locations(_Readable().visit(function))
            blocks.append(FunctionCodegen(use_math_symbols=True).visit(readable))
    return "\n".join(f"\\[\n{block}\n\\]" for block in blocks)


class _Readable(ast.NodeTransformer):
    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Name(_shown(node.id))

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(_shown(node.arg))

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name, args = ast.unparse(node.func), [self.visit(arg) for arg in node.args]
        if name in ("log_total", "elementary_row", "complete_row"):
            (loop,) = args
            if name != "log_total":  # latexify shows a set of terms, but no bare loop
                return ast.Call(node.func, [ast.ListComp(loop.elt, loop.generators)], [])
            loop.elt = ast.Call(ast.Name("exp"), [loop.elt], [])
            return ast.Call(ast.Name("log"), [ast.Call(ast.Name("sum"), [loop], [])], [])
        if name == "ratio_of" and ast.unparse(args[1]) == "1":
            return args[0]
        if name not in _REWRITES:
            return ast.Call(node.func, args, [])
        pattern = ast.parse(_REWRITES[name].format("_0", "_1"), mode="eval").body
        return _Filled(args).visit(pattern)


class _Filled(ast.NodeTransformer):
    def __init__(self, args: list[ast.expr]) -> None:
        self.args = args

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self.args[int(node.id[1:])] if node.id in ("_0", "_1") else node


def _shown(name: str) -> str:
    return {"lam": "lambda", "lambda_": name}.get(name, name.removesuffix("_"))
