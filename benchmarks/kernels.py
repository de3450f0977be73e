"""log MTTDL of the symmetric placement on random points: the kernels against plain baselines, and each other.

An argument sets the number of points, which is a million by default.
"""

import ctypes
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import sympy as sp

import derive

POINTS = int(float(sys.argv[1])) if sys.argv[1:] else 10**6
REALS = {"lam": 0.01, "c": 2e13, "b": 3e15, "phi": 0.3, "delta": 2e-5, "s": 512.0, "f_cor": 1.0}
# name: (effects, flags, the most times the plain kernel's time for 2 to 8 parities, and for 1 to 32)
EFFECTS = {
    "latent errors": (["latent-errors"], {}, 10, 20),
    "a delay": (["delay"], {}, 5, 20),
    "every effect": (
        ["latent-errors", "delay", "lazy", "bandwidth-cap"],
        {"rebuild_law": "weibull:2"},
        20,
        60,
    ),
}

PLAIN_C = """
#include <math.h>
#include <stddef.h>
void plain(size_t count, const double *n, const double *m, const double *l, const double *k,
           const double *lam, const double *c, const double *b, double *out) {
    for (size_t i = 0; i < count; i++) {
        double p = m[i] - l[i];
        double sum = p * log(b[i] / ((l[i] + 1) * lam[i] * c[i])) + lgamma(p + 1) - log(n[i] * lam[i]);
        for (double u = 1; u <= p; u++) sum += (p - u) * log((k[i] - u) / (m[i] - u));
        out[i] = sum;
    }
}
"""
# For everyday points only: the first terms of each binomial tail must fall.
LATENT_C = """
#include <math.h>
#include <stddef.h>
static double hit(double j, double z) {
    double value = 1, term = 1;
    if (z > j) {
        value = -expm1(-z);
        for (double i = 1; i < j; i++) value = 1 - i * value / z;
        return log(value / z);
    }
    for (double i = j + 1; fabs(term) > 1e-16; i++) value += term *= -z / i;
    return log(value / j);
}
static double add(double x, double y) { return fmax(x, y) + log1p(exp(-fabs(x - y))); }
void latent(size_t count, const double *n, const double *m, const double *l, const double *k, const double *lam,
            const double *c, const double *b, const double *P, const double *s, const double *f, double *out) {
    for (size_t i = 0; i < count; i++) {
        double p = m[i] - l[i], rho = log(lam[i] * c[i] * (l[i] + 1) / b[i]), symbols = log(f[i] * c[i] / s[i]);
        double bad = log(P[i]), good = log1p(-P[i]), reach = 0, share = 0, sum = -INFINITY;
        for (double u = 1; u <= p; u++) {
            double N = m[i] - u, t = p - u + 1, term = 1, terms = 1;
            for (double e = t; term > 1e-16; e++) terms += term *= P[i] / (1 - P[i]) * (N - e) / (e + 1);
            double tail = lgamma(N + 1) - lgamma(t + 1) - lgamma(N - t + 1) + t * bad + (N - t) * good + log(terms);
            double z = symbols + share + (tail < -37 ? tail : log(-log1p(-exp(tail))));
            sum = add(sum, reach + z + hit(u, exp(z)));
            reach += rho - log(u) + share;
            share += log((m[i] - u) / (k[i] - u));
        }
        out[i] = -add(sum, reach) - log(n[i] * lam[i]);
    }
}
"""


def points(count: int, fewest: int = 1, most: int = 32) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(1)
    data = rng.integers(1, 65, count)
    length = data + rng.integers(fewest, most + 1, count)
    group = rng.integers(length + 1, 2001)
    return {"n": 2 * group, "m": length, "l": data, "k": group}


def with_effects(sizes: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    rng, parities = np.random.default_rng(2), sizes["m"] - sizes["l"]
    return sizes | {
        "P_s": 10 ** rng.uniform(-14, -6, len(parities)),
        "d": rng.integers(np.minimum(parities, 3)),
    }


def timed(work: Callable[[], object], rounds: int = 5) -> float:
    taken = []
    for _ in range(rounds):
        start = time.process_time()
        work()
        taken.append(time.process_time() - start)
    return min(taken)


def compiled(
    code: str, name: str, folder: Path
) -> Callable[[dict[str, np.ndarray]], Callable[[], np.ndarray]]:
    """`name` takes a count, an array for each argument, and one for the results."""
    stem = folder / f"k{len(list(folder.iterdir()))}"
    stem.with_suffix(".c").write_text(code, encoding="utf-8")
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", f"{stem}.c", "-o", f"{stem}.so", "-lm"], check=True)
    function = getattr(ctypes.CDLL(f"{stem}.so"), name)

    def bind(arguments: dict[str, np.ndarray]) -> Callable[[], np.ndarray]:
        arrays = [np.array(x, float) for x in np.broadcast_arrays(*arguments.values(), 0)]
        pointers = [ctypes.c_void_p(x.ctypes.data) for x in arrays]
        return lambda: (function(ctypes.c_size_t(len(arrays[0])), *pointers), arrays[-1])[1]

    return bind


class Kernels:
    def __init__(self, effects: list[str], folder: Path, **flags: str) -> None:
        formula = derive.load("symmetric", effects, **flags).derive("mttdl")
        self.names, self.function = list(formula.symbols), formula.lambdify("numpy", log=True)
        declared = ", ".join(f"const double *{name}" for name in self.names)
        export = f"void run(size_t z, {declared}, double *out) {{ log_mttdl_batch(z, {', '.join(self.names)}, out); }}"
        self.bind = compiled(formula.kernel("c") + export, "run", folder)

    def arguments(self, sizes: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {name: (sizes | REALS)[name] for name in self.names}

    def seconds(self, sizes: dict[str, np.ndarray], rounds: int = 5) -> np.ndarray:
        """In NumPy, and in C."""
        given = self.arguments(sizes)
        return np.array([timed(lambda: self.function(**given), rounds), timed(self.bind(given), rounds)])


def sympy_baseline(sizes: dict[str, np.ndarray]) -> tuple[float, list[float]]:
    n, m, l, k, lam, c, b, u = sp.symbols("n m l k lam c b u")
    logarithm = (m - l) * sp.log(b / ((l + 1) * lam * c)) + sp.loggamma(m - l + 1) - sp.log(n * lam)
    logarithm += sp.Sum((m - l - u) * sp.log((k - u) / (m - u)), (u, 1, m - l))
    function = sp.lambdify([n, m, l, k, lam, c, b], logarithm, "math")
    rows, reals = list(zip(*(x.tolist() for x in sizes.values()), strict=True)), list(REALS.values())[:3]
    start = time.process_time()
    values = [function(*row, *reals) for row in rows]
    return time.process_time() - start, values


def memory_share(kernels: Kernels, sizes: dict[str, np.ndarray]) -> float:
    """NumPy's peak memory, result included, over that of the arguments."""
    given = kernels.arguments(sizes)
    tracemalloc.start()
    kernels.function(**given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / sum(np.asarray(x).nbytes for x in given.values())


def effects(plain: Kernels, folder: Path) -> None:
    by_hand = compiled(LATENT_C, "latent", folder)
    for name, (chosen, flags, *targets) in EFFECTS.items():
        kernels = Kernels(chosen, folder, **flags)
        for (fewest, most), target in zip(((2, 8), (1, 32)), targets, strict=True):
            sizes = with_effects(points(POINTS, fewest, most))
            given = kernels.arguments(sizes)
            # In turns, so that a busy moment of the machine slows both.
            taken, base = np.min(
                [(kernels.seconds(sizes, 1), plain.seconds(sizes, 2)) for _ in range(5)], axis=0
            )
            found = kernels.bind(given)()
            np.testing.assert_allclose(kernels.function(**given), found, rtol=1e-9, atol=1e-9)
            print(
                "{}, {} to {} parities: NumPy {:.1f}, C {:.1f} times the plain kernel (target {}); "
                "memory {:.2f} (target 4)".format(
                    name, fewest, most, *taken / base, target, memory_share(kernels, sizes)
                )
            )
            if chosen == ["latent-errors"]:
                np.testing.assert_allclose(by_hand(given)(), found, rtol=1e-9, atol=1e-9)
                print(
                    f"    C is {timed(by_hand(given), 3) / taken[1]:.1f} times faster than a plain C loop (target 2)"
                )


def main(folder: Path) -> None:
    sizes, plain = points(POINTS), Kernels([], folder)
    given = plain.arguments(sizes)
    loop, (python_loop, expected) = compiled(PLAIN_C, "plain", folder)(given), sympy_baseline(sizes)
    for found in (loop(), plain.bind(given)(), plain.function(**given)):
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)
    c_loop, (in_numpy, in_c) = timed(loop), plain.seconds(sizes)
    print(
        f"(a) sympy.lambdify in a loop {python_loop:.2f} s; NumPy kernel {in_numpy:.3f} s: "
        f"{python_loop / in_numpy:.0f} times faster (target 50)"
    )
    print(
        f"(b) plain C loop {c_loop:.3f} s; C kernel {in_c:.3f} s: {c_loop / in_c:.1f} times faster (target 2)"
    )
    growth = plain.seconds(points(POINTS, 1000, 1000)) / plain.seconds(points(POINTS, 10, 10))
    print("1000 parities over 10: NumPy {:.2f}, C {:.2f} (target 2)".format(*growth))
    many = points(10 * POINTS)
    print(
        "ten times the points: NumPy {:.1f}, C {:.1f} (target about 10)".format(
            *plain.seconds(many, 2) / (in_numpy, in_c)
        )
    )
    print(
        f"NumPy's peak memory for those, result included: {memory_share(plain, many):.2f} of the inputs' (target 4)"
    )
    print(
        "with a bandwidth cap: NumPy {:.3f} s, C {:.3f} s".format(
            *Kernels(["bandwidth-cap"], folder).seconds(sizes)
        )
    )
    effects(plain, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
