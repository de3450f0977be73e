"""The time and memory in which input past each limit is refused, as whole processes."""

import tempfile
from pathlib import Path

from processes import measured, sympy_import

SYSTEM = "--devices 96 --rho 0.001"
RING = "unavailability --code 5+2 --spread 10 --disks"


def rate(text):
    return f'[rebuild]\nrate = "{text}"\n'


# title: (command, the content of the file that it calls FILE)
CASES = {
    "model file, size": ("formula mttdl --model FILE", lambda: "# a line\n" * 10**7),
    "model file, dotted key": ("formula mttdl --model FILE", lambda: "a." * 400_000 + "a = 1"),
    "model file, nested arrays": ("formula mttdl --model FILE", lambda: "a = " + "[" * 400_000),
    "model file, parameters": (
        "formula mttdl --model FILE",
        lambda: "[parameters]\n" + "".join(f'g{i} = "x"\n' for i in range(50_000)) + rate("b"),
    ),
    "system file, keys": (
        "eval --system FILE",
        lambda: "[set]\n" + "".join(f"g{i} = 1\n" for i in range(50_000)),
    ),
    "expression, length": ("formula mttdl --model FILE", lambda: rate("b+" * 400_000 + "b")),
    "expression, nesting": ("formula mttdl --model FILE", lambda: rate("(" * 900 + "b" + ")" * 900)),
    "exponent": ("formula mttdl --model FILE", lambda: rate("b*9**9**9")),
    "exponent, after values": (f"eval --code 8+3 {SYSTEM} --model FILE", lambda: rate("b*m**m**m**m")),
    "power of a symbol": ("formula mttdl --model FILE", lambda: rate("((b+c)**999)**999")),
    "claim, exponent": ("check 9**9**9>n", None),
    "claim, factorial": ("check factorial(10^9)>n", None),
    "claim, codeword length": ("check mttdl(declustered,m=10^9,l=1)>0", None),
    "number, digits": ("eval --code 8+3 --devices 96 --rho 1e-999999999", None),
    "codeword length": ("eval --code 999999999+999999999 --devices 1e10 --rho 0.001", None),
    "devices": ("eval --code 8+3 --devices 1e100 --rho 0.001", None),
    "parities, latent errors": ("formula p_dl --code 2000+2000 --with latent-errors", None),
    "parities, delay": ("formula p_dl --code 2000+2000 --with delay", None),
    "digits of a root": ("asymptote mttdl --efficiency 3/4 --digits 99999999", None),
    "optimize, parities": (
        "optimize mttdl --efficiency 1/500 --devices 1e11 --rho 0.001 --set delta=1",
        None,
    ),
    "sweep, rows": ("sweep mttdl --code 8+3 --rho 0.001 --vary n=20..99999999999", None),
    "sweep, points": (
        "sweep mttdl --code 8+3 --rho 0.001 --vary phi=0.1..1:log=999999999 --devices 96",
        None,
    ),
    "plot, points": ("plot mttdl --code 8+3 --rho 0.001 --vary n=20..9999999 -o a.png", None),
    "disk file, size": (f"{RING} FILE", lambda: "1e-4\n" * (2 * 10**7)),
    "disk file, lines": (f"{RING} FILE", lambda: "1e-4\n" * (9 * 10**6)),
    "disk file, count": (f"{RING} FILE", lambda: "count,q\n99999999999,1e-4\n"),
    "disk file, counts on many lines": (f"{RING} FILE", lambda: "count,q\n" + "20,1e-4\n" * 999_000),
    "ring, work": ("unavailability --code 500+400 --spread 2000 --disks FILE", lambda: "1e-4\n" * 999_000),
    "ring, codeword length": (
        "unavailability --code 5000+2 --spread 9000 --disks FILE",
        lambda: "1e-4\n" * 9999,
    ),
    "placement file, entries": (
        "replicas --blocks FILE --rho 0.001",
        lambda: "".join(f"{i % 50} {i % 50 + 1} 60 61 62 63 64\n" for i in range(999_000)),
    ),
    "placement file, size": ("replicas --blocks FILE --rho 0.001", lambda: f"{'a' * 50} b\n" * 999_000),
    "placement file, lines": ("replicas --blocks FILE --rho 0.001", lambda: "1.0 [1,2]\n" * (9 * 10**6)),
    "markov, parities": ("markov --code 5000+5000 --rho 0.001", None),
    "simulate, parities": ("simulate --code 500+500 --devices 2000 --rho 0.001", None),
}


unit = sympy_import()
with tempfile.TemporaryDirectory() as folder:
    for title, (command, content) in CASES.items():
        if content:
            Path(folder, "FILE").write_text(content())
        run = measured(["-m", "derive", *command.split()], folder)
        assert run.status == 2 and len(run.errors.splitlines()) == 1, run
        print(f"{title}: {run.summary(unit)} (target 2 s, 1000 MB)")
