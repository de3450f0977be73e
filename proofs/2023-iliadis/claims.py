"""Iliadis (2023): lazy rebuild, latent errors and entities, for the symmetric placement."""

from functools import partial

import derive

claim = partial(derive.claim, effects=["lazy", "latent-errors", "bandwidth-cap", "random-rebuild"])
V = "((m-i)/(k-i))"


def reaching(level: str) -> str:
    """(29)"""
    levels = f"prod((k-i)*(l+1)/(min(k-i, phi*k)*b)*{V}^({level}-1-i), i, d+1, {level}-1)"
    return f"(lam*c*prod({V}, i, 1, d))^({level}-d-1)/factorial({level}-d-1)*M({level}-d-1)*{levels}"


SHARE = f"prod({V}, i, 1, u-1)"
Z = f"f_cor*c/s*binomial(m-u, p+1-u)*{SHARE}"
Q = "(1 - sum(binomial(m-u, j)*P_s^j*(1-P_s)^(m-u-j), j, p+1-u, m-u))"  # (21)
Q_HAT = f"({Q}^(f_cor*c/s*{SHARE}))"  # (20)
claim(
    "2023 (19)",
    f"p_uf(symmetric, level=u) == -{reaching('u')}*factorial(u-d-1)*log({Q_HAT})^(-(u-d-1))"
    f"*({Q_HAT} - sum(log({Q_HAT})^j/factorial(j), j, 0, u-d-1))",
    "0 < P_s < 1",
    note="At P_s = 0 the printed form divides by zero, and at 1 it takes the logarithm of 0.",
)
claim("2023 (23)", f"p_df(symmetric) == {reaching('(p+1)')}")
claim("2023 (29) and Corollary 1, large P_s", f"p_uf(symmetric, level=u, limit=large) == {reaching('u')}")
claim(
    "2023 Corollary 1, small P_s",
    f"p_uf(symmetric, level=u, limit=small) == {Z}/(u-d)*{reaching('u')}*P_s^(p+1-u)",
    "P_s > 0",
)
claim("2023 Corollary 1, (30)", f"p_uf(symmetric, level=u, limit=plateau) == ((u-d)/({Z}))^(1/(p+1-u))")
claim(
    "2023 Corollary 2, large P_s",
    f"e_y(symmetric, level=u, limit=large) == c/(s*J)*{reaching('u')}/(u-d)*{SHARE}",
)
claim(
    "2023 Corollary 2 and Remark 3, small P_s",
    "e_y(symmetric, level=u, limit=small) == p_uf(symmetric, level=u, limit=small)",
)
claim(
    "2023 Proposition 1, (42)",
    f"e_y(symmetric, level=u) == c/(s*J)*{reaching('u')}/(u-d)*{SHARE}*(1 - {Q}^(f_cor*J))",
)
claim(
    "2023 Remark 5, (56) and (57)",
    f"J*e_y(symmetric, level=u, limit=large)/p_uf(symmetric, level=u, limit=large) == c/s*{SHARE}/(u-d)",
    note="With every symbol unreadable, the left side is the number of codewords exposed at level u.",
)
derive.claim(
    "2023 Proposition 1, (44), and Remark 4",
    f"e_g(symmetric) == c/(s*J)/(p+1-d)*prod({V}, i, 1, p)",
    effects=["lazy"],
)

CYCLE = "e_t(clustered, cycle=published) == e_t(clustered, n=m)*m/n"
NOTE = "Erratum. Groups wait side by side, so n/m of them divide one group's E(T) by n/m."
derive.claim("2023 (14), as printed", CYCLE, effects=["lazy"], expect="refuted", note=NOTE)
derive.claim("2023 (14), mended", CYCLE.replace("published", "group"), effects=["lazy"])

LAZY, LATENT = {"effects": ["lazy"]}, {"effects": ["lazy", "latent-errors"]}
DEFERRED = "{0}(symmetric, d=d+1{1}) {2} {0}(symmetric{1})"
derive.claim(
    "2023 Remark 7, without its condition",
    DEFERRED.format("p_df", "", ">"),
    expect="refuted",
    note="The remark needs its condition: deferring a rebuild raises P_DF only where rho is small enough.",
    **LAZY,
)
derive.claim("2023 Remark 7, P_DF", DEFERRED.format("p_df", "", ">"), "rho*(l+1) <= 1", **LAZY)
for metric in ("p_uf", "e_y"):
    derive.claim(
        f"2023 Remark 7, {metric}", DEFERRED.format(metric, ", level=u", ">="), "rho*(l+1) <= 1", **LATENT
    )
for metric, sign in (("mttdl", "<"), ("eafel", ">")):
    derive.claim(f"2023 Remark 7, {metric}", DEFERRED.format(metric, "", sign), "rho*(l+1) <= 1/3", **LAZY)
derive.claim(
    "2023 Remark 7, MTTDL with frequent latent errors",
    DEFERRED.format("mttdl", "", "<"),
    ["b == 1e6*lam*c", "P_s == 1/2"],
    expect="refuted",
    note="Erratum. Where every rebuild meets a fatal error, deferring it raises MTTDL, however small rho is.",
    **LATENT,
)

for placement in ("symmetric", "clustered"):
    claim(f"2023 Remark 8, (65), {placement}", f"eafel({placement}, l=l-1, d=d+1) < eafel({placement})")
    claim(f"2023 Remark 8, (66), {placement}", f"mttdl({placement}, l=l-1, d=d+1) > mttdl({placement})")
