"""log MTTDL of the symmetric placement on random points: the kernels against two plain baselines."""

import ctypes
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import sympy as sp

import derive

POINTS = 10**6
REALS = {"lam": 0.01, "c": 2e13, "b": 3e15, "phi": 0.3, "P_s": 4e-12, "s": 512.0, "f_cor": 1.0}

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


def points(count: int, fewest: int = 1, most: int = 32) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(1)
    data = rng.integers(1, 65, count)
    length = data + rng.integers(fewest, most + 1, count)
    group = rng.integers(length + 1, 2001)
    return {"n": 2 * group, "m": length, "l": data, "k": group}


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
    def __init__(self, effects: list[str], folder: Path) -> None:
        formula = derive.load("symmetric", effects).derive("mttdl")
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
        "1e7 points over 1e6: NumPy {:.1f}, C {:.1f} (target about 10)".format(
            *plain.seconds(many, 2) / (in_numpy, in_c)
        )
    )
    tracemalloc.start()
    plain.function(**plain.arguments(many))
    share = tracemalloc.get_traced_memory()[1] / sum(x.nbytes for x in many.values())
    tracemalloc.stop()
    print(f"NumPy's peak memory for 1e7 points, result included: {share:.2f} of the inputs' (target 4)")
    for effect, rounds in (("bandwidth-cap", 5), ("latent-errors", 1)):
        print(
            "with {}: NumPy {:.3f} s, C {:.3f} s".format(
                effect, *Kernels([effect], folder).seconds(sizes, rounds)
            )
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
