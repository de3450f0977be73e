"""The time that the simulator takes to reach ±2% on all cores, and the exact chain at 40 parities."""

import time

from derive.loading.description import describe
from derive.numeric.metrics import metric_values
from derive.support.workers import local_processes, usual_workers
from derive.witnesses.markov import markov_chain
from derive.witnesses.simulation import simulate

CASES = [
    ("12+4", 64, "1e-3", "deterministic"),
    ("12+4", 64, "1e-10", "deterministic"),
    ("10+6", 64, "1e-3", "deterministic"),
    ("10+6", 64, "1e-3", "exponential"),
    ("10+6", 64, "1e-3", "weibull:2"),
    ("10+6", 64, "1e-5", "lognormal:0.5"),
    ("6+3", 60, "1e-3", "lognormal:1"),
    ("10+6", 64, "1e-3", "lognormal:0.5"),
]


def simulation(code, devices, rho, law):
    system = describe({"code": code, "devices": devices, "rho": rho, "rebuild-law": law})
    start = time.perf_counter()
    with local_processes(usual_workers()) as (executor, workers):
        run = simulate(system, seconds=10, executor=executor, workers=workers)
    taken, formula = time.perf_counter() - start, metric_values(system, ["p_dl"])["p_dl"]
    ratio = float((run.metrics["p_dl"].value or float("nan")) / formula)
    print(
        f"{code} on {devices}, rho {rho}, {law}: ±{run.precision:.1%} in {taken:.1f} s (target ±2% in 10 s)"
    )
    print(f"    direct-path P_DL {float(formula):.1e}; simulated over that {ratio:.2f}")


def exact_chain():
    flags = {"placement": "clustered", "code": "40+40", "devices": 80, "rebuild-law": "exponential"}
    chain, start = markov_chain(describe(flags), "serial"), time.process_time()
    terms = len(chain.mttdl().as_numer_denom()[0].args)
    print(f"exact MTTDL at 40 parities, {terms} terms: {time.process_time() - start:.2f} s (target 1 s)")


if __name__ == "__main__":  # the workers import this file
    for case in CASES:
        simulation(*case)
    exact_chain()
