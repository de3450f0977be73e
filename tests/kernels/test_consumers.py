"""Small programs of each kind, built around kernels."""

import ast
import math
import subprocess

import pytest

import derive
from tests.kernels.runners import output

ROUNDING = """
[placement]
group = "n"
at_risk = "n - u"
share = "(m/n)^u"
[rebuild]
rate = "b*floor(n*l/m + u)/(1 + (1 + 1/u)^(1/2))"
"""
POINT = {"n": 120, "m": 9, "l": 6, "k": 30, "lam": 0.01, "c": 2e13, "b": 3e15, "delta": 2e-5}
POINT |= {"P_s": 1e-9, "s": 512, "f_cor": 1}
WARNINGS = ["-O1", "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Werror"]


@pytest.fixture(scope="module")
def formulas(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "rounding.toml"
    path.write_text(ROUNDING)
    return {
        "wide": derive.load("symmetric", ["latent-errors", "delay"]).derive("mttdl"),
        "plain": derive.load("symmetric").derive("mttdl"),
        "rounding": derive.load(path).derive("p_dl"),
    }


@pytest.fixture(scope="module")
def expected(formulas):
    return pytest.approx(
        [float(x.lambdify("mpmath", log=True)(**at(x))) for x in formulas.values()], rel=1e-12
    )


@pytest.fixture(scope="module")
def headers(formulas):
    return {name: formula.kernel("c", name=name) for name, formula in formulas.items()}


def at(formula):
    return {name: POINT[name] for name in formula.symbols}


def write_program(folder, formulas, headers):
    """Two source files, each of which includes every kernel."""
    for name, text in headers.items():
        (folder / f"{name}.h").write_text(text, encoding="utf-8")
    top = "#include <stdio.h>\n" + "".join(f'#include "{name}.h"\n' for name in formulas)
    first, *rest = (
        f'printf("%.17g ", log_{name}({", ".join(map(str, at(x).values()))}));'
        for name, x in formulas.items()
    )
    table = 'printf("%p\\n", (const void *)derive2_table);'
    (folder / "main.c").write_text(f"{top}void rest(void);\nint main(void) {{ {table} {first} rest(); }}\n")
    (folder / "rest.c").write_text(f'{top}void rest(void) {{ {" ".join(rest)} puts(""); {table} }}\n')


@pytest.mark.parametrize(
    "command",
    [
        "gcc -std=c99",
        "clang -std=c99",
        "g++ -x c++ -std=c++11",
        "clang -x c++ -std=c++11",
        "gcc -std=c99 -DDERIVE_NO_TABLE",
        "gcc -std=c99 -ffast-math",
        pytest.param("g++ -x c++ -std=c++20", marks=pytest.mark.long),
        pytest.param("clang -x c++ -std=c++20", marks=pytest.mark.long),
    ],
)
@pytest.mark.mostly_long
def test_several_kernels_live_in_one_program(formulas, headers, expected, command, tmp_path, tool):
    compiler, *flags = command.split()
    write_program(tmp_path, formulas, headers)
    output([tool(compiler), *flags, *WARNINGS, "main.c", "rest.c", "-lm", "-o", "run"], tmp_path)
    table, values, other_table = output(["./run"], tmp_path).splitlines()
    assert list(map(float, values.split())) == expected
    assert table == other_table and (table in ("(nil)", "0x0")) == ("NO_TABLE" in command)


@pytest.mark.long
def test_javascript_has_types_and_names_a_wrong_key(formulas, expected, tmp_path, tool):
    script = []
    for name, formula in formulas.items():
        (tmp_path / f"{name}.mjs").write_text(formula.kernel("js", name=name), encoding="utf-8")
        script += [
            f'import {{ log_{name} }} from "./{name}.mjs";',
            f"console.log(log_{name}({at(formula)}));",
        ]
    right = at(formulas["plain"])
    misspelt = {name.replace("lam", "lambda"): value for name, value in right.items()}
    for wrong in (misspelt, right | {"P_s": 0}, "120, 9, 6", "1, 2, 3, 4, 5, 6, 7, 8"):
        script += [
            "// @ts-expect-error",
            f"try {{ log_plain({wrong}); }} catch (x) {{ console.log(`${{x}}`); }}",
        ]
    (tmp_path / "main.mjs").write_text("\n".join(script))
    lines = output([tool("node"), "main.mjs"], tmp_path).splitlines()
    assert list(map(float, lines[:3])) == expected
    assert [
        x.removeprefix("TypeError: ").removesuffix("; give n, m, l, k, lam, c, b") for x in lines[3:]
    ] == [
        "unknown argument lambda, no value for lam",
        "unknown argument P_s",
        "no value for k, no value for lam, no value for c, no value for b",
        "too many arguments",
    ]
    flags = ["--allowJs", "--checkJs", "--strict", "--noEmit", "--target", "es2020", "--skipLibCheck"]
    done = subprocess.run([tool("tsc"), *flags, "main.mjs"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("language", ["numpy", "math", "mpmath"])
def test_python_has_annotations(formulas, language):
    source = formulas["rounding"].kernel(language, name="own")
    functions = [x for x in ast.walk(ast.parse(source)) if isinstance(x, ast.FunctionDef)]
    assert all(x.returns and all(y.annotation or y.arg == "self" for y in x.args.args) for x in functions)
    exec(source, namespace := {})
    assert math.isfinite(namespace["log_own"](**at(formulas["rounding"])))
