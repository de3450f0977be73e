"""The loop form over NumPy's arrays, in which each point is a lane."""

import ast
from collections.abc import Collection


class Vectorised(ast.NodeTransformer):
    """Choices become `where`, and a reduction's loop becomes a function of the level with its two ends.

    A choice whose last resort is one of the `costly` functions calls it for only the lanes that need it.
    """

    def __init__(self, costly: Collection[str] = ()) -> None:
        self.costly = costly

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        if ast.unparse(node.test).startswith(
            ("is_stored(", "is_past(")
        ):  # alike in all lanes, by `with_memo`
            return node
        match node.orelse:
            case ast.Call(ast.Name(name) as function, arguments) if name in self.costly:
                return ast.Call(ast.Name("unless"), [node.test, node.body, function, *arguments], [])
        return ast.Call(ast.Name("where"), [node.test, node.body, node.orelse], [])

    def visit_For(self, node: ast.For) -> ast.AST:
        """What changes a sum or a polynomial is told which lanes are still within their levels."""
        self.generic_visit(node)
        assert isinstance(node.iter, ast.Call)
        node.target = ast.Tuple([node.target, ast.Name("live", ast.Store())], ast.Store())
        node.iter.func = ast.Name("lanes")
        for statement in node.body:
            if isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call):
                statement.value.args.append(ast.Name("live"))
        return node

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
