"""Whole processes, against the CPU time that Python takes to import SymPy."""

from pathlib import Path

from processes import measured

DRIVES = "--capacity 20TB --bandwidth 100MB/s --afr 1%"
POOL = Path(__file__).with_name("pool.toml")
ROUNDS = 3

# command: the most that it may take, in imports of SymPy
CASES = {
    "--help": 1,
    "formula mttdl": 3,
    "formula eafdl --placement symmetric --with bandwidth-cap,random-rebuild --steps --format latex": 3,
    f"eval --code 8+3 --devices 96 {DRIVES}": 3,
    f"eval --code 13+3 --devices 64 {DRIVES} --lazy 1 --sector-error 4e-12 --entity-size 4MB --network 10Gb/s": 3,
    "eval --code 310+310 --devices 1000 --rho 0.001": 3,
    f"eval --code 8+3 --devices 96 {DRIVES} --mission 10y --lifetime weibull:1.5": 10,
    f"eval --code 10+2 --devices 2880 --bandwidth 256MiB/s --mission 10y --inner {POOL}": 10,
    "formula p_dl --code 64+64 --with delay,bandwidth-cap --json": None,
    f"eval --code 64+64 --devices 600 {DRIVES} --delay 10min --lazy 1 --sector-error 4e-9 --phi 0.5": None,
}


def seconds(words: list[str]) -> float:
    run = measured(words)
    assert run.status == 0, run.errors
    return run.cpu_seconds


def main() -> None:
    commands = [["-c", "import sympy"], *(["-m", "derive", *case.split()] for case in CASES)]
    # The rounds are interleaved, so that a busy moment does not fall on one command alone.
    rounds = [[seconds(command) for command in commands] for _ in range(ROUNDS)]
    baseline, *best = map(min, zip(*rounds, strict=True))
    print(f"import sympy: {baseline:.2f} s (best of {ROUNDS})")
    for (case, target), taken in zip(CASES.items(), best, strict=True):
        print(f"{taken:5.2f} s  {taken / baseline:4.1f} times  (target {target or '-'})  derive {case}")


if __name__ == "__main__":
    main()
