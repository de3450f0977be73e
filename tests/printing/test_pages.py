"""A printed formula, read back with its definitions and its table of symbols, gives the rule's number."""

import re

import mpmath
import pytest
import sympy as sp

import derive
from derive.derivation import first_order
from derive.derivation.notation import Named, label
from derive.printing import definitions, display, naming
from derive.printing.latex import PaperLatex
from derive.printing.text import PaperText
from tests.cases import Case, random_case
from tests.printing.page import page_value
from tests.printing.reader import Misprint
from tests.systems import SPREAD

LONG = pytest.mark.long
VALUES = {"lam": "1/500", "c": "1", "b": "1"}
SMALL = {"code": "4+2", "devices": 60, "set": VALUES}
DELAYED = SMALL | {"set": VALUES | {"delta": "1/10"}}
ERRORS = VALUES | {"P_s": "1/50", "s": "1/100", "f_cor": "1/2"}
HOSTS = {"code": "4+3", "devices": 60, "domains": 20, "set": ERRORS | {"lam_D": "1/3000"}}
TWO_TABLES = "p_dl(declustered)/p_dl(clustered)"


def pages(model, text, **keywords):
    """As text, and as LaTeX that is broken to fit a narrow column."""
    sheet = model.formula(text, **keywords)
    yield str(sheet)
    yield sheet.to_latex(170)


def assert_gives(page, by_meaning, wanted):
    is_rounded = re.search(r"[0-9]\.[0-9]", page.partition("\\noindent")[0])
    found = page_value(page, by_meaning)
    if not abs(found / wanted - 1) < (2e-4 if is_rounded else 1e-13):
        raise Misprint(f"it gives {mpmath.nstr(found, 15)} and not {mpmath.nstr(wanted, 15)}:\n{page}")


def assert_reads_back(case, **keywords):
    by_meaning, wanted = case.by_meaning, case.wanted
    for page in pages(case.model, case.text, order=case.order, **keywords):
        assert_gives(page, by_meaning, wanted)


def seeds(quick, count):
    return [seed if seed in quick else pytest.param(seed, marks=LONG) for seed in range(count)]


@pytest.mark.parametrize("seed", seeds(range(6), 36))
def test_a_metric(seed):
    assert_reads_back(random_case(seed))


@pytest.mark.parametrize("seed", seeds([1], 18))
def test_a_metric_to_first_order(seed):
    assert_reads_back(random_case(seed, order=1))


@pytest.mark.parametrize("seed", seeds([2, 9], 18))
def test_a_ratio(seed):
    assert_reads_back(random_case(seed, is_ratio=True))


@pytest.mark.parametrize("seed", seeds([], 8))
def test_a_ratio_to_first_order(seed):
    assert_reads_back(random_case(seed, order=1, is_ratio=True))


@pytest.mark.parametrize("seed", seeds([0, 4], 18))
@pytest.mark.parametrize("form", ["compact", "barnes"])
def test_another_form(form, seed):
    assert_reads_back(random_case(seed, order=int(seed > 11)), **{form: True})


def test_the_two_tables_of_a_ratio_stay_apart():
    by_meaning = Case("p_dl", DELAYED).by_meaning
    for page in pages(derive.load(code="4+2", effects=["delay"]), TWO_TABLES, order=1):
        assert float(page_value(page, by_meaning)) == pytest.approx(4.693982, abs=1e-6)


def test_the_two_polynomials_of_a_ratio_stay_apart():
    by_meaning = Case("p_dl", SMALL | {"devices": 70, "group": 7, "placement": "symmetric"}).by_meaning
    for page in pages(derive.load(code="4+2"), "p_dl(symmetric,k=2*k)/p_dl(symmetric)", order=1):
        assert float(page_value(page, by_meaning)) == pytest.approx(0.464821, abs=1e-6)


@pytest.mark.parametrize(
    "case",
    [
        Case("p_dl", SMALL | {"set": ERRORS}, "everything", order=1),  # the whole, and its direct path
        Case("e_q", SMALL | {"set": ERRORS}, "code", order=1),
        Case("mttdl", HOSTS, "nothing", order=1),  # a level is reached by one sequence of kinds, or by any
    ],
)
@pytest.mark.mostly_long
def test_the_parts_of_a_first_order_term_stay_apart(case):
    assert_reads_back(case)


@pytest.mark.parametrize("doubled", ["b", "P_s"])
@pytest.mark.mostly_long
def test_rare_errors_survive_the_rounding_of_a_ratio(doubled):
    values = {"lam": "3/10000", "c": "7000", "b": "10000000", "s": "1", "P_s": "1/7000000000000"}
    assert_reads_back(Case("mttdl", SMALL | {"set": values}, "everything", doubled=doubled))


def with_parameters(names, values=VALUES, **flags):
    """Each parameter has a part of its own in the rate, and a typed sum there has an index like ours."""
    terms = " + ".join(f"{name}/(u + {place})" for place, name in enumerate(names))
    model = {
        "parameters": {name: f"parameter {place}" for place, name in enumerate(names)},
        "placement": SPREAD,
        "rebuild": {"rate": f"b*({terms})*sum(u/(i + 1), i, 1, u)" if "i" not in names else f"b*({terms})"},
    }
    given = {name: f"{2 * place + 31}/7" for place, name in enumerate(names)}
    return {"model": model, "code": "4+3", "devices": 60, "group": 20, "set": values | given} | flags


@pytest.mark.parametrize(
    ("case", "keywords"),
    [
        (Case("p_dl", with_parameters(["i", "j", "h", "L_1", "q", "zeta"]), order=1), {}),
        (
            Case("p_dl", with_parameters(["a1", "a_1", "pi", "V", "r_tilde"], rebuild_law="weibull:2")),
            {"compact": True},
        ),
        (Case("p_dl", with_parameters(["e"], code="4+2", rebuild_law="lognormal:1"), "code"), {}),
        (Case("mttdl", with_parameters(["z", "tau", "v", "e", "P_DL"], ERRORS | {"delta": "1/10"})), {}),
        pytest.param(
            Case("e_h", with_parameters(["W", "j", "q"], DELAYED["set"]), "code", 1, "W"), {}, marks=LONG
        ),
        pytest.param(Case("p_dl", with_parameters(["w", "P", "t"], ERRORS), order=1), {}, marks=LONG),
        pytest.param(
            Case("p_dl", with_parameters(["w", "i_1"], DELAYED["set"]), doubled="w"), {}, marks=LONG
        ),
    ],
)
def test_a_parameter_may_be_named_like_anything_of_ours(case, keywords):
    assert_reads_back(case, **keywords)


def test_a_derivative_of_a_ratio():
    model, step = derive.load(code="4+2", effects=["delay"]), sp.Rational(1, 10**8)
    ratio = model.derive(TWO_TABLES)
    at = {"n": 60, "lam": sp.Rational(1, 500), "c": 1, "b": 1}
    above, below = (
        ratio.subs(at | {"delta": sp.Rational(1, 10) + shift}).value(30) for shift in (step, -step)
    )
    page = derive.api.sheet.FormulaSheet(ratio.diff("delta")._result, model.formula("e_t")._layout)
    found = page_value(str(page), Case("p_dl", DELAYED).by_meaning)
    assert float(found) == pytest.approx(float((above - below) / (2 * mpmath.mpf(10) ** -8)), rel=1e-7)


def test_the_words_of_a_derivation_have_the_primes_of_its_equations(pdflatex):
    case = Case("p_dl", with_parameters(["tau", "alpha", "F", "P", "z"], ERRORS | {"delta": "1/10"}))
    text, latex = pages(case.model, "p_dl", steps=True)
    assert not re.search(r"(?<!₁)[τFz]_|A\^α(?!')|P'_(s|DL)", text)
    assert all(part in text for part in ("That makes τ'_i", "τ'_i =", "Let F'_u(A)", "A^α'", "z'_u ="))
    pdflatex(latex)


def test_the_steps_of_a_ratio_say_whose_names_they_use():
    text = " ".join(str(derive.load("symmetric").formula("p_dl(k=2*k)/p_dl()", steps=True)).split())
    assert text.count("are those of the next part") == 1 and "k ↦ 2 k" in text and "k = 2 k" not in text


def test_two_metrics_cannot_be_given_one_mark():
    with pytest.raises(derive.InputError, match="own mark"):
        derive.load().formula(TWO_TABLES, superscript="declustered=a,clustered=a")


def _drop_brackets(patch):
    patch.setattr(PaperText, "_term", lambda self, expr: self._print(expr))
    patch.setattr(PaperLatex, "term", lambda self, expr: self._print(expr))


def _swap_indices(patch):
    for printer in (PaperText, PaperLatex):

        def swapped(self, expr, own=printer._print_Function):
            is_an_entry = len(expr.args) == 3 and expr.args[2].is_Integer
            return own(self, expr.func(expr.args[0], *expr.args[:0:-1]) if is_an_entry else expr)

        patch.setattr(printer, "_print_Function", swapped)


def _number_nothing(patch):
    own = definitions._Definer.__init__
    patch.setattr(definitions._Definer, "__init__", lambda self, numbered: own(self, ()))


@pytest.mark.parametrize("fault", [_drop_brackets, _swap_indices, _number_nothing])
def test_a_fault_in_the_printer_is_caught(monkeypatch, fault):
    case = Case("p_dl", DELAYED, "code", order=1, doubled="b")
    by_meaning, wanted = case.by_meaning, case.wanted
    fault(monkeypatch)
    for format in ("text", "latex"):
        with pytest.raises((Misprint, derive.Disagreement)):
            assert_gives(str(case.model.formula(case.text, order=1, format=format)), by_meaning, wanted)


def test_an_index_that_keeps_a_parameters_name_is_never_printed(monkeypatch):
    case = Case("p_dl", with_parameters(["i", "j"], DELAYED["set"]))
    monkeypatch.setattr(naming, "_first_free", lambda symbol, *_: symbol)
    with pytest.raises(derive.Disagreement, match="fault in derive.*printed as [ij];"):
        str(case.model.formula("p_dl"))
    monkeypatch.setattr(display, "require_distinct", lambda rows: None)
    with pytest.raises(Misprint):
        assert_reads_back(case)


def test_two_parts_of_one_name_are_never_printed(monkeypatch):
    monkeypatch.setattr(first_order, "_first_order", first_order.FirstOrder)
    monkeypatch.setattr(
        first_order, "_reaching", lambda system, part: Named(label("P", derive.symbol("u")), 2 * part)
    )
    with pytest.raises(derive.Disagreement, match=r"printed as P_[^;]+;"):
        derive.load(effects=["latent-errors"]).formula("p_dl", order=1)


FASTER = {
    "parameters": {"a": "the gain at each level", "w": "a rack's uplink"},
    "rebuild": {"rate": "min(at_risk*b*a^(u-1), (R - u)*w)/(l + 1)"},
}
UNCAPPED = {"parameters": {"a": "the gain at each level"}, "rebuild": {"rate": "at_risk*b*a^(u-1)/(l + 1)"}}
RACKS = {"code": "5+4", "devices": 60, "domains": 20}


@pytest.mark.parametrize(
    ("model", "values", "metric", "printed"),
    [
        (UNCAPPED, {"a": "3/2"}, "mttdl", "≈ a^((m - l)(m - l - 1)/2)\n"),
        (UNCAPPED, {"a": "3/2"}, "eafdl", "≈ 1/a^((m - l)(m - l - 1)/2)\n"),
        (
            FASTER,
            {"a": "3/2", "w": "5"},
            "mttdl",
            "≈ (R/(n b))^(m - l) · ∏[u=1..m - l] min(n b/R · a^(u - 1), w)\n",
        ),
    ],
)
def test_what_two_designs_share_cancels(model, values, metric, printed):
    own = Case(metric, RACKS | {"model": model, "set": VALUES | values})
    wanted = own.wanted / Case(metric, RACKS | {"set": VALUES}).wanted
    text, latex = pages(own.model, f"{metric}(model)/{metric}(domains)")
    assert printed in text
    for page in (text, latex):
        assert_gives(page, own.by_meaning, wanted)


@pytest.mark.parametrize(
    ("change", "changed", "products"),
    [
        ("m=m+1", {"code": "5+5"}, 1),
        ("l=l+2", {"code": "7+2"}, 0),
        ("l=m-3", {"code": "6+3"}, 1),
        ("d=d+1", {"set": VALUES | {"d": "2"}}, 0),
    ],
)
def test_products_of_different_lengths_cancel(change, changed, products):
    flags = {"code": "5+4", "devices": 60, "set": VALUES | ({"d": "1"} if change[0] == "d" else {})}
    base = Case("p_dl", flags)
    text, latex = pages(base.model, f"p_dl({change})/p_dl()")
    assert text.count("∏") == products
    for page in (text, latex):
        assert_gives(page, base.by_meaning, Case("p_dl", flags | changed).wanted / base.wanted)


def test_the_model_of_an_expression_takes_a_superscript():
    sheet = derive.load(UNCAPPED, placement="domains").formula("e_q(model)/e_q(domains)", superscript="esc")
    assert str(sheet).startswith("E(Q)^esc/E(Q)[domains]")
