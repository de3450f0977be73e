"""How symbols and named quantities are written."""

import re

from derive.printing.escaping import GREEK
from derive.printing.escaping import escape as escape
from derive.support.errors import InputError, quoted

# name: (LaTeX, text)
_SYMBOLS = {
    "lam": (r"\lambda", "λ"),
    "lambda": (r"\mathit{lambda}", "lambda"),  # a model's own parameter, which is not the failure rate
    "lam_D": (r"\lambda_{\mathrm{D}}", "λ_D"),
    "delta_D": (r"\delta_{\mathrm{D}}", "δ_D"),
    "N_g": (r"N_{\mathrm{g}}", "N_g"),
    "lam_R": (r"\lambda_{\mathrm{R}}", "λ_R"),
    "lam_s": (r"\lambda_{s}", "λ_s"),
    "B_max": (r"B_{\max}", "B_max"),
    "r_tilde": (r"\tilde{r}", "r̃"),
    "shape": (r"\eta", "η"),
    "barnes_G": ("G", "G"),
    "eta": (r"\mathit{eta}", "eta"),
    "exp(1)": (r"\exp(1)", "exp(1)"),  # where a model has a parameter e
}

# name: (LaTeX, text), each with # for the arguments; under the name and "#" where there are arguments
_LABELS = {
    "P_s": ("P_{s}", "P_s"),
    "p_dl": (r"P_{\mathrm{DL}}", "P_DL"),
    "p_dl_direct": (r"P_{\mathrm{dir}}", "P_dir"),
    "e_q_direct": (r"E(Q_{\mathrm{dir}})", "E(Q_dir)"),
    "e_y_direct": (r"E(Y_{\mathrm{dir}})", "E(Y_dir)"),
    "P_any#": (r"P_{\mathrm{any},#}", "P_any,#"),
    "p_df": (r"P_{\mathrm{DF}}", "P_DF"),
    "p_uf": (r"P_{\mathrm{UF}}", "P_UF"),
    "p_uf#": (r"P_{\mathrm{UF},#}", "P_UF,#"),
    "e_q": ("E(Q)", "E(Q)"),
    "e_q_df": (r"E(Q_{\mathrm{DF}})", "E(Q_DF)"),
    "e_q_uf#": (r"E(Q_{\mathrm{UF},#})", "E(Q_UF,#)"),
    "e_y": ("E(Y)", "E(Y)"),
    "e_y_df": (r"E(Y_{\mathrm{DF}})", "E(Y_DF)"),
    "e_y_uf#": (r"E(Y_{\mathrm{UF},#})", "E(Y_UF,#)"),
    "e_h": ("E(H)", "E(H)"),
    "e_g": ("E(G)", "E(G)"),
    "e_t": ("E(T)", "E(T)"),
    "rebuild_time": (r"T_{\mathrm{rebuild}}", "T_rebuild"),
    "p_loss": (r"P_{\mathrm{loss}}", "P_loss"),
    "inner_factor": (r"F_{\mathrm{in}}", "F_in"),
    "theta": (r"\theta", "θ"),
    "mttdl": (r"\mathrm{MTTDL}", "MTTDL"),
    "eafdl": (r"\mathrm{EAFDL}", "EAFDL"),
    "eafel": (r"\mathrm{EAFEL}", "EAFEL"),
    "plateau#": (r"P_{s,#}^{\ast}", "P*_s,#"),
    "r_star": (r"r_{\infty}^{\ast}", "r*∞"),
    "r_finite": (r"r^{\ast}", "r*"),
    "phi_hat": (r"\hat{\phi}", "φ̂"),
    "CL#": ("L_{#}", "L_#"),
    "n_tilde#": (r"\tilde{n}_{#}", "ñ_#"),
    "b_free#": (r"b_{#}(\infty)", "b_#(∞)"),
    "U_mean": (r"\bar{U}", "Ū"),
    "U_mean#": (r"\bar{U}_{#}", "Ū_#"),
    "U_derivative#": ("U^{(#)}", "U^[#]"),
    "q_mean": (r"\bar{q}", "q̄"),
    "half_gap": (r"\eta", "η"),
    "size#": ("n_{#}", "n_#"),
    "alpha#": (r"\alpha_{#}", "α_#"),
    "kappa#": (r"\kappa_{#}", "κ_#"),
    "covariance#": (r"\gamma_{#}", "γ_#"),
    "window#": ("W_{#}", "W_#"),
    "coefficient#": ("[z^{#}]", "[z^#]"),
    "p_critical": (r"\mathcal{P}", "P"),
    "p_critical_low": (r"\mathcal{P}_{\mathrm{low}}", "P_low"),
    "p_critical_high": (r"\mathcal{P}_{\mathrm{high}}", "P_high"),
    "mttdl_low": (r"\mathrm{MTTDL}_{\mathrm{low}}", "MTTDL_low"),
    "mttdl_high": (r"\mathrm{MTTDL}_{\mathrm{high}}", "MTTDL_high"),
    "e_w": ("E(w)", "E(w)"),
    "epsilon": (r"\varepsilon", "ε"),
    "back#": ("B_{#}", "B_#"),
    "overcount#": ("O_{#}", "O_#"),
    "held#": ("D_{#}", "D_#"),
    "certain#": ("w_{#}", "w_#"),
    "pi#": (r"\pi_{#}", "π_#"),
    "groups#": ("N_{#}", "N_#"),
    "pause#": (r"\delta_{#}", "δ_#"),
    "Phi#": (r"\Phi_{#}", "Φ_#"),
}
for _part, _sign, _raised in (
    ("gain", "+", "⁺"),
    ("loss", "-", "⁻"),
    ("term", "", ""),
):  # of a first-order term
    _LABELS |= {
        f"{_part}_{mean}": (rf"\varepsilon_{letter}" + f"^{_sign}" * bool(_sign), f"ε{_raised}_{letter}")
        for mean, letter in (("p_dl", "P"), ("e_q", "Q"), ("e_y", "Y"), ("e_t", "T"), ("e_s", "S"))
    }
for _table, _sign, _raised in (
    ("W_direct", "", ""),
    ("W_gain", "+", "⁺"),
    ("W_loss", "-", "⁻"),
    ("W_lazy", r"\circ", "°"),
):
    _LABELS |= {
        f"{_table}{power}#": ("W_{#}" + f"^{{{power}{_sign}}}" * bool(power + _sign), f"W{power}{_raised}_#")
        for power in ("", "0", "1")
    }
# Labels whose first argument is a subscript.
SUBSCRIPTED = (
    "C",
    "V",
    "b",
    "M",
    "P",
    "q",
    "z",
    "tau",
    "F",
    "G",
    "f",
    "e",
    "L",
    "zeta",
    "h",
    "K",
    "y",
    "nu",
)


def _marks(name: str) -> tuple[str, str, str]:
    """A name may end in a number and in primes, as W_direct[2]' does. Gives the three parts."""
    found = re.fullmatch(r"(.*?)(\[[0-9]+\])?('*)", name, re.DOTALL)
    assert found is not None
    return found[1], found[2] or "", found[3]


def unmarked(name: str) -> str:
    return _marks(name)[0]


def as_typed(name: str) -> str:
    """The name of a symbol that is printed letter by letter: pi and not π, a1 and not a with a subscript."""
    return f'"{name}"'


def symbol(name: str, latex: bool) -> str:
    bare = name.rstrip("'")
    return _bare_symbol(bare, latex) + name[len(bare) :]


def _bare_symbol(name: str, latex: bool) -> str:
    if name in _SYMBOLS:
        return _SYMBOLS[name][not latex]
    if name == as_typed(typed := name[1:-1]):
        return f"\\mathrm{{{escape(typed)}}}" if latex else typed
    if (own := name.removesuffix("_in")) not in (name, ""):  # of an inner system
        shown = _bare_symbol(own, latex)
        if not latex:
            return f"{shown}_in"
        return shown[:-1] + r",\mathrm{in}}" if "_{" in shown else shown + r"_{\mathrm{in}}"
    if not latex:
        return GREEK.get(name, name)
    stem, subscript = _stem_and_subscript(name)
    return _word(stem, "mathit") + (f"_{{{_word(subscript, 'mathrm')}}}" if subscript else "")


def _stem_and_subscript(name: str) -> tuple[str, str]:
    found = re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|([0-9]+))", name)
    return (found[1], found[2] or found[3]) if found else (name, "")


def _word(word: str, font: str) -> str:
    if word in GREEK:
        return "\\" + word
    return word if len(word) == 1 or word.isdigit() else f"\\{font}{{{escape(word)}}}"


def label(name: str, indexed: bool, latex: bool) -> str | None:
    """The pattern for a named quantity, with # for its index."""
    bare, number, primes = _marks(name)
    if found := _LABELS.get(bare + "#" * indexed):
        pattern = found[not latex]
    elif indexed and bare in SUBSCRIPTED:
        pattern = symbol(bare, latex) + ("_{#}" if latex else "_#")
    else:
        return None
    if primes:
        letter, _, rest = re.split(r"((?=[0-9⁺⁻°]*_))", pattern, maxsplit=1)
        needs_braces = latex and bare not in ("b", "V")  # those two never have a superscript of their own
        pattern = f"{{{letter}{primes}}}{rest}" if needs_braces else letter + primes + rest
    if not number:
        return pattern
    if not latex:
        return pattern.replace("_#", f"{number}_#")
    below, _, above = pattern.partition("^")
    return f"{below}^{{{above.strip('{}')}{number}}}"


def letter_of_function(name: str, latex: bool = False) -> str | None:
    """The W of W⁺_u(j), or the ψ of ψ(t, α). None for a metric or a mean, whose name is no single letter."""
    pattern = label(unmarked(name), True, latex) or label(unmarked(name), False, latex)
    if pattern is None:
        return None if name == "E" else symbol(name, latex)
    found = re.fullmatch(r"(\\?\w+?)[0-9⁺⁻°]*_(#|\{#\}(\^.*)?)", pattern)
    return found[1] if found else None


def letters_of(name: str) -> set[str]:
    """The letters that a symbol takes up. L_1 takes L too, as it could be read as our L_u at the first level."""
    stem, subscript = _stem_and_subscript(name)
    is_like_an_index = len(subscript) == 1 or subscript.isdigit()
    return {symbol(name, latex=False), symbol(stem if is_like_an_index else name, latex=False)}


def check_label(label: str | None) -> None:
    if label is not None and not (isinstance(label, str) and re.fullmatch(r"[A-Za-z0-9:._-]+", label)):
        raise InputError(f"{quoted(label)} is no label; use letters, digits and : . _ -, as in eq:mttdl")


def check_superscript(superscript: str | None) -> None:
    if superscript is not None and not (isinstance(superscript, str) and superscript.strip()):
        raise InputError("the superscript is empty or no text; give one such as sym")


def one_line(text: str) -> str:
    """`text` for the terminal, without control characters."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())
