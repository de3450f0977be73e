import re

import pytest
import sympy as sp

import derive
from derive.api.typeset import Steps
from derive.chain.symbols import b, c, k, l, lam, m, n, u
from derive.formulas.metric import Result
from derive.loading.description import describe
from derive.printing.latex import latex
from derive.printing.text import text
from tests.chains import INVENTED, write


@pytest.mark.parametrize(
    ("expr", "as_latex", "as_text"),
    [
        (m - l, "m - l", "m - l"),
        (k - m + l - 1, "k - m + l - 1", "k - m + l - 1"),
        (1 - u / k, r"1 - \frac{u}{k}", "1 - u/k"),
        (-n - 1, "-n - 1", "-n - 1"),
        ((l + 1) * lam * c / b, r"\frac{(l + 1) \lambda c}{b}", "(l + 1) λ c/b"),
        (lam**3 * c**2 / b**2, r"\lambda \, \left(\frac{\lambda c}{b}\right)^{2}", "λ · (λ c/b)²"),
        (n ** (l - m), r"\frac{1}{n^{m - l}}", "1/n^(m - l)"),
        (sp.Integer(-2) ** n, "(-2)^{n}", "(-2)^n"),
        (sp.Rational(2, 3) ** n, r"\left(\frac{2}{3}\right)^{n}", "(2/3)^n"),
        (3 * 2**n, r"3 \cdot 2^{n}", "3 · 2^n"),
        (sp.factorial(m - l) ** 2, "((m - l)!)^{2}", "((m - l)!)²"),
        (sp.Integer(6) ** 30 / 7, r"\frac{2^{30} \cdot 3^{30}}{7}", "2³⁰·3³⁰/7"),
        (sp.sqrt(k) * m, r"\sqrt{k} m", "√k·m"),
        (l * sp.Mod(k, m), r"l (k \bmod m)", "l Mod(k, m)"),
        (sp.log(n) ** 2, r"(\log n)^{2}", "log(n)²"),
        (sp.Sum(u, (u, 1, n)) - 1, r"\left(\sum_{u=1}^{n} u\right) - 1", "(Σ[u=1..n] u) - 1"),
    ],
)
def test_expressions(expr, as_latex, as_text):
    assert (latex(expr), text(expr)) == (as_latex, as_text)


def test_mttdl_reads_as_2017_equation_49():
    assert derive.load("symmetric").derive("mttdl").latex(width=1000) == (
        r"\mathrm{MTTDL} \approx \frac{1}{n \lambda} \, \left(\frac{b}{(l + 1) \lambda c}\right)^{m - l} \, "
        r"(m - l)! \, \prod_{u=1}^{m - l} \left(\frac{k - u}{m - u}\right)^{m - l - u}"
    )


def test_steps_use_the_papers_names_and_end_in_the_formula():
    formula = derive.load("symmetric", ["bandwidth-cap"]).derive("p_dl")
    shown = formula.steps.latex()
    assert all(part in shown for part in (r"\tilde{r}", r"P_{\mathrm{DL}}", r"\int", r"\tilde{n}_{u}"))
    assert not re.search(r"[{(] ?- ?l \+ m", shown)
    assert formula.steps[-1].expr == formula.expr and all(step.reason for step in formula.steps)
    assert formula._repr_latex_().startswith("$")


@pytest.mark.long
def test_long_formulas_fit_one_column_of_two(pdflatex, tmp_path):
    everything = "bandwidth-cap,random-rebuild,lazy,latent-errors,delay"
    cases = [
        ("eafel", {"placement": "domains", "rebuild": "msr", "with": everything}),
        ("e_h", {"with": "lazy,latent-errors,bandwidth-cap", "rebuild-law": "weibull"}),
        ("mttdl", {"placement": "symmetric", "code": "20+24", "with": "bandwidth-cap"}),
        ("mttdl", {"set": "m=l+12", "rebuild-law": "gamma:3"}),
        ("eafdl", {"code": "8+3", "with": "delay,bandwidth-cap"}),
        ("p_dl", {"code": "30+30", "with": "delay", "devices": 600}),
        ("mttdl", {"code": "310+310", "rebuild-law": "lognormal:0.5"}),
        ("eafdl", {"code": "8+3", "afr": "0.405%", "capacity": "18.2TiB", "bit-error": "1e-15"}),
        *(("eafdl", {"model": write(tmp_path, name), "with": "lazy,bandwidth-cap"}) for name in INVENTED),
    ]
    results = [Result(describe(flags), metric) for metric, flags in cases]
    body = [result.equation.displayed() for result in results] + [Steps(x.steps).latex() for x in results[:2]]
    assert "Overfull \\hbox" not in pdflatex("\n".join(body), "twocolumn")


def test_users_text_stays_text(cli, pdflatex, tmp_path):
    meaning = r"50% of $x_1$ & \input{nothing} ^~ #é λ 雪"
    (tmp_path / "odd.toml").write_text(
        f"[parameters]\nread_cost_ = '{meaning}'\nlambda = '[1]'\ni = 'x'\n"
        '[rebuild]\nrate = "b*u/(read_cost_ + lambda + i*u)"',
        encoding="utf-8",
    )
    out = cli("formula p_dl --format latex --steps --with latent-errors --model", tmp_path / "odd.toml").out
    pdflatex(out)
    assert r"\input" not in out and r"50\% of \$x\_1\$" in out and "i'=1" in out
