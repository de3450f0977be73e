"""The standard symbols. They carry full assumptions, without which SymPy simplifies wrongly."""

from sympy import Expr, Function, Symbol

from derive.chain.quantities import QUANTITIES, SCRUBBING, Quantity


def _symbol(name: str) -> Symbol:
    quantity = QUANTITIES[name]
    sign = {"nonnegative" if quantity.may_be_zero else "positive": True}
    if quantity.is_whole:
        return Symbol(name, integer=True, **sign)
    if quantity.is_reserved or quantity.may_be_zero:
        return Symbol(name, **sign)
    return Symbol(
        name, standard=True, **sign
    )  # the mark keeps it apart from a model's parameter of that name


n, m, l, z, g, k, R, d, u, J = map(_symbol, "nmlzgkRduJ")
lam, lam_D, c, b, phi, B_max, shape = map(_symbol, ("lam", "lam_D", "c", "b", "phi", "B_max", "shape"))
delta, P_s, lam_s, T_s, s, f_cor = map(_symbol, ("delta", "P_s", "lam_s", "T_s", "s", "f_cor"))
N_g, delta_D, T_r, T_m = map(_symbol, ("N_g", "delta_D", "T_r", "T_m"))

INNER = "_in"  # ends the name of each symbol of an inner system

# M(j) = E(X^j)/E(X)^j, for a rebuild time X of no named law.
M = Function("M", positive=True)

NAMED: dict[str, Symbol] = {name: _symbol(name) for name in QUANTITIES}
QUANTITY_OF: dict[Symbol, Quantity] = {NAMED[name]: quantity for name, quantity in QUANTITIES.items()}
MEANINGS: dict[Symbol, str] = {symbol: quantity.meaning for symbol, quantity in QUANTITY_OF.items()}

STANDARD = {name: symbol for name, symbol in NAMED.items() if QUANTITIES[name].is_reserved}
UNRESERVED = {name: symbol for name, symbol in NAMED.items() if name not in STANDARD}

# Understood in expressions, unless a model declares a parameter of the same name.
SHORTHANDS: dict[str, Expr] = {"p": m - l, "mu": b / c, "rho": lam * c / b, "lambda": lam}

# The effects that a mere value turns on. Scrubbing is not among them, since it must first give P_s its value.
EFFECT_OF: dict[Symbol, str] = {
    symbol: quantity.effect
    for symbol, quantity in QUANTITY_OF.items()
    if quantity.effect is not None and quantity.effect != SCRUBBING
}


def parameter(name: str, **assumptions: bool) -> Symbol:
    """A model's own parameter: positive, unless `assumptions` say what it is."""
    if not assumptions:
        return Symbol(name, positive=True)
    plain = Symbol(name, **assumptions)
    # The mark keeps it apart from a derivation's index of the same name.
    return plain if plain in UNRESERVED.values() else Symbol(name, declared=True, **assumptions)


class Typeset(Symbol):
    """A model's parameter that says how LaTeX writes it.

    That text is the name of an assumption, since SymPy keeps nothing else through a copy or a pickle.
    """

    _MARK = "latex "

    @classmethod
    def of(cls, plain: Symbol, latex: str) -> "Typeset":
        return cls(plain.name, **plain.assumptions0 | {"declared": True, cls._MARK + latex: True})

    @property
    def latex(self) -> str:
        return next(key.removeprefix(self._MARK) for key in self.assumptions0 if key.startswith(self._MARK))

    def _latex(self, printer: object) -> str:
        return self.latex


def in_order(symbols: set[Symbol]) -> list[Symbol]:
    """Standard symbols in the order of MEANINGS, then a model's own by name."""
    return [x for x in MEANINGS if x in symbols] + sorted(symbols - MEANINGS.keys(), key=str)
