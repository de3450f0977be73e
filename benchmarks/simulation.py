"""What the simulator reaches in a given CPU time, and the exact chain at 40 parities.

It runs in one process and counts CPU seconds, so that load matters little: 20 stand for 10 s on two cores.
"""

import time

from derive.loading.description import describe
from derive.numeric.metrics import metric_values
from derive.witnesses.group import OutOfTime
from derive.witnesses.markov import markov_chain
from derive.witnesses.simulation import simulate

CPU_SECONDS = 20
CASES = [  # with the precision to reach; None asks only for an interval
    ("12+4", 64, "1e-3", "deterministic", 0.02),
    ("12+4", 64, "1e-10", "deterministic", 0.02),
    ("10+6", 64, "1e-3", "deterministic", 0.02),
    ("10+6", 64, "1e-3", "exponential", 0.02),
    ("10+6", 64, "1e-3", "weibull:2", 0.02),
    ("10+6", 64, "1e-5", "lognormal:0.5", 0.02),
    ("6+3", 60, "1e-3", "lognormal:1", 0.02),
    ("69+23", 120, "1e-3", "deterministic", 0.05),
    ("10+6", 64, "1e-3", "lognormal:0.5", None),
]


def simulation(code, devices, rho, law, target):
    system = describe({"code": code, "devices": devices, "rho": rho, "rebuild-law": law})
    start = time.process_time()

    def watch(_):
        if time.process_time() - start > CPU_SECONDS - 2:  # looks can be that far apart
            raise OutOfTime

    run = simulate(system, precision=target or 0.02, seconds=600, watch=watch)
    taken, formula = time.process_time() - start, metric_values(system, ["p_dl"])["p_dl"]
    ratio = float((run.metrics["p_dl"].value or float("nan")) / formula)
    goal = f"target {f'±{target:.0%}' if target else 'an interval'} in {CPU_SECONDS}"
    print(f"{code} on {devices}, rho {rho}, {law}: ±{run.precision:.1%} in {taken:.1f} CPU-s ({goal})")
    print(f"    direct-path P_DL {float(formula):.1e}; simulated over that {ratio:.3g}")


def exact_chain():
    flags = {"placement": "clustered", "code": "40+40", "devices": 80, "rebuild-law": "exponential"}
    chain, start = markov_chain(describe(flags), "serial"), time.process_time()
    terms = len(chain.mttdl().as_numer_denom()[0].args)
    print(f"exact MTTDL at 40 parities, {terms} terms: {time.process_time() - start:.2f} s (target 1 s)")


if __name__ == "__main__":
    for case in CASES:
        simulation(*case)
    exact_chain()
