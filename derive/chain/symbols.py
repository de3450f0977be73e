"""The standard symbols. They carry full assumptions, without which SymPy simplifies wrongly."""

from sympy import Expr, Function, Symbol

n, m, l, k, R, J, u = (Symbol(name, integer=True, positive=True) for name in "nmlkRJu")
d = Symbol("d", integer=True, nonnegative=True)
c, b, lam, phi, B_max, s, f_cor, shape = (
    Symbol(name, positive=True) for name in ("c", "b", "lam", "phi", "B_max", "s", "f_cor", "shape")
)
P_s, delta, lam_D, lam_s, T_s = (
    Symbol(name, nonnegative=True) for name in ("P_s", "delta", "lam_D", "lam_s", "T_s")
)
z, g = (Symbol(name, integer=True, positive=True) for name in "zg")

# M(j) = E(X^j)/E(X)^j, for a rebuild time X of no named law.
M = Function("M", positive=True)

MEANINGS: dict[Symbol, str] = {
    n: "devices in the system",
    m: "symbols in a codeword",
    l: "data symbols in a codeword",
    z: "local groups in a codeword",
    g: "global parities in a codeword",
    k: "devices in a group",
    R: "failure domains (hosts or racks)",
    d: "lazy rebuild threshold",
    u: "exposure level",
    lam: "failure rate of a device",
    lam_D: "failure rate of a whole domain",
    c: "data stored on a device",
    b: "rebuild bandwidth of a device",
    phi: "network rebuild bandwidth, as a share of what a whole group could use",
    B_max: "network rebuild bandwidth",
    shape: "shape of the law of the rebuild time",
    delta: "pause in the rebuild after each failure",
    P_s: "probability that a symbol is unreadable",
    lam_s: "rate of latent errors on a device",
    T_s: "time between scrubs",
    s: "size of a symbol",
    f_cor: "reciprocal of the mean length of a burst of errors",
    J: "codewords in an entity",
}

# A model may declare a parameter of one of these names, which then hides the symbol.
UNRESERVED: dict[str, Symbol] = {symbol.name: symbol for symbol in (z, g, lam_D, lam_s, T_s)}
STANDARD: dict[str, Symbol] = {symbol.name: symbol for symbol in MEANINGS if symbol.name not in UNRESERVED}

# Understood in expressions, unless a model declares a parameter of the same name.
SHORTHANDS: dict[str, Expr] = {"p": m - l, "mu": b / c, "rho": lam * c / b, "lambda": lam}

# How to give each symbol a value, for the message that asks for one.
FLAGS: dict[Symbol, str] = {
    n: "--devices 120",
    m: "--code 8+3",
    l: "--code 8+3",
    z: "--code lrc:12,2,2",
    g: "--code lrc:12,2,2",
    k: "--group 30",
    R: "--domains 12",
    d: "--lazy 1",
    lam: "--afr 1% (or --mttf, or --rho)",
    lam_D: "--domain-afr 0.5% (or --set lam_D=VALUE)",
    c: "--capacity 20TB (or --rebuild-time, or --rho)",
    b: "--bandwidth 100MB/s (or --rebuild-time, or --rho)",
    phi: "--phi 0.1 (or --network)",
    B_max: "--network 10Gb/s",
    shape: "--rebuild-law weibull:2",
    delta: "--delay 10min",
    P_s: "--sector-error 1e-12",
    lam_s: "--latent-rate 0.05/year",
    T_s: "--scrub 14d",
    s: "--symbol-size 512B with --capacity (or --set s=VALUE, in the unit of c)",
    f_cor: "--burst 1",
    J: "--entity-size 4MB (or --set J=1000)",
}


def parameter(name: str, **assumptions: bool) -> Symbol:
    """A model's own parameter: positive, unless `assumptions` say what it is."""
    if not assumptions:
        return Symbol(name, positive=True)
    plain = Symbol(name, **assumptions)
    # The mark keeps it apart from a derivation's index of the same name.
    return plain if plain in UNRESERVED.values() else Symbol(name, declared=True, **assumptions)


def in_order(symbols: set[Symbol]) -> list[Symbol]:
    """Standard symbols in the order of MEANINGS, then a model's own by name."""
    return [x for x in MEANINGS if x in symbols] + sorted(symbols - MEANINGS.keys(), key=str)
