"""The standard symbols. They carry full assumptions, without which SymPy simplifies wrongly."""

from sympy import Expr, Function, Symbol

n, m, l, k, R, J, u = (Symbol(name, integer=True, positive=True) for name in "nmlkRJu")
d = Symbol("d", integer=True, nonnegative=True)
c, b, lam, phi, B_max, s, f_cor, shape = (
    Symbol(name, positive=True) for name in ("c", "b", "lam", "phi", "B_max", "s", "f_cor", "shape")
)
P_s, delta = (Symbol(name, nonnegative=True) for name in ("P_s", "delta"))

# M(j) = E(X^j)/E(X)^j, for a rebuild time X of no named law.
M = Function("M", positive=True)

MEANINGS: dict[Symbol, str] = {
    n: "devices in the system",
    m: "symbols in a codeword",
    l: "data symbols in a codeword",
    k: "devices in a group",
    R: "failure domains (hosts or racks)",
    d: "lazy rebuild threshold",
    u: "exposure level",
    lam: "failure rate of a device",
    c: "data stored on a device",
    b: "rebuild bandwidth of a device",
    phi: "network rebuild bandwidth, as a share of what a whole group could use",
    B_max: "network rebuild bandwidth",
    shape: "shape of the law of the rebuild time",
    delta: "pause in the rebuild after each failure",
    P_s: "probability that a symbol is unreadable",
    s: "size of a symbol",
    f_cor: "reciprocal of the mean length of a burst of errors",
    J: "codewords in an entity",
}

STANDARD: dict[str, Symbol] = {symbol.name: symbol for symbol in MEANINGS}

# Understood in expressions, unless a model declares a parameter of the same name.
SHORTHANDS: dict[str, Expr] = {"p": m - l, "mu": b / c, "rho": lam * c / b, "lambda": lam}

# How to give each symbol a value, for the message that asks for one.
FLAGS: dict[Symbol, str] = {
    n: "--devices 120",
    m: "--code 8+3",
    l: "--code 8+3",
    k: "--group 30",
    R: "--domains 12",
    d: "--lazy 1",
    lam: "--afr 1% (or --mttf, or --rho)",
    c: "--capacity 20TB (or --rebuild-time, or --rho)",
    b: "--bandwidth 100MB/s (or --rebuild-time, or --rho)",
    phi: "--phi 0.1 (or --network)",
    B_max: "--network 10Gb/s",
    shape: "--rebuild-law weibull:2",
    delta: "--delay 10min",
    P_s: "--sector-error 1e-12",
    s: "--symbol-size 512B with --capacity (or --set s=VALUE, in the unit of c)",
    f_cor: "--burst 1",
    J: "--entity-size 4MB (or --set J=1000)",
}


def parameter(name: str) -> Symbol:
    """A model's own parameter."""
    return Symbol(name, positive=True)


def in_order(symbols: set[Symbol]) -> list[Symbol]:
    """Standard symbols in the order of MEANINGS, then a model's own by name."""
    return [x for x in MEANINGS if x in symbols] + sorted(symbols - MEANINGS.keys(), key=str)
