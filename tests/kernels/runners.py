"""Running emitted kernels in their own language. Each runner gives a line of logarithms for each case."""

import json
import subprocess
import sys

from derive.kernels.emit import source


def output(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


PYTHON = """
import fractions, importlib, json, math, sys
sys.modules["derive"] = sys.modules["sympy"] = None
for file, metric, names, rows in json.load(open("cases.json")):
    function = getattr(importlib.import_module(file), "log_" + metric)
    read = fractions.Fraction if sys.argv[1] == "mpmath" else lambda x: float(fractions.Fraction(x))
    rows = [[read(x) if isinstance(x, str) else x for x in row] for row in rows]
    if sys.argv[1] == "numpy":
        print(*function(**dict(zip(names, zip(*rows)))))
        continue
    for row in rows:
        try:
            print(float(function(**dict(zip(names, row)))), end=" ")
        except ValueError:
            print(math.nan if sys.argv[1] == "mpmath" else "raised", end=" ")
    print()
"""


def run_python(cases, language, folder, tool):
    listed = []
    for number, (spec, rows, _) in enumerate(cases.values()):
        (folder / f"kernel{number}.py").write_text(source(spec, language), encoding="utf-8")
        listed.append([f"kernel{number}", spec.name, [x.name for x in spec.arguments], rows])
    (folder / "cases.json").write_text(json.dumps(listed, default=str))
    return output([sys.executable, "-W", "error", "-c", PYTHON, language], folder).splitlines()


def run_c(cases, language, folder, tool):
    for number, (spec, rows, _) in enumerate(cases.values()):
        (folder / f"kernel{number}.h").write_text(source(spec, "c"), encoding="utf-8")
        columns = ", ".join(
            f"(const double[]){{{', '.join(map(repr, map(float, x)))}}}" for x in zip(*rows, strict=True)
        )
        (folder / f"run{number}.c").write_text(
            f'#include <stdio.h>\n#include "kernel{number}.h"\nvoid run{number}(void) {{ double out[{len(rows)}];\n'
            f"log_{spec.name}_batch({len(rows)}, {columns}, out);\n"
            f'for (int i = 0; i < {len(rows)}; i++) {{ printf("%.17g ", out[i]); }} puts(""); }}\n'
        )
    calls = "".join(f"void run{number}(void); run{number}();" for number in range(len(cases)))
    (folder / "main.c").write_text(f"int main(void) {{ {calls} }}\n")
    flags = ["-std=c99", "-pedantic", "-O1", "-Wall", "-Wextra", "-Werror"]
    output([tool("cc"), *flags, *(x.name for x in folder.glob("*.c")), "-lm", "-o", "run"], folder)
    return output(["./run"], folder).splitlines()


def run_js(cases, language, folder, tool):
    script = []
    for number, (spec, rows, _) in enumerate(cases.values()):
        (folder / f"kernel{number}.mjs").write_text(source(spec, "js"), encoding="utf-8")
        rows = [list(map(float, row)) for row in rows]
        named = [{x.name: value for x, value in zip(spec.arguments, row, strict=True)} for row in rows]
        calls = [
            f"f{number}(...{row})" if at % 2 else f"f{number}({named[at]})" for at, row in enumerate(rows)
        ]
        script.append(f'import {{ log_{spec.name} as f{number} }} from "./kernel{number}.mjs";')
        script.append(f'console.log([{", ".join(calls)}].join(" "));')
    (folder / "run.mjs").write_text("\n".join(script))
    return output([tool("node"), "run.mjs"], folder).splitlines()


RUNNERS = {"numpy": run_python, "mpmath": run_python, "math": run_python, "c": run_c, "js": run_js}
