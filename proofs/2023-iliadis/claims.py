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
    "P_s > 0",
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
derive.claim(
    "2023 Remark 7, without its condition",
    "p_df(symmetric, d=d+1) > p_df(symmetric)",
    effects=["lazy"],
    expect="refuted",
    note="Deferring a rebuild raises P_DF only where rho is small enough.",
)
derive.claim(
    "2023 Remark 7, mended", "p_df(symmetric, d=d+1) > p_df(symmetric)", "rho*(l+1) <= 1", effects=["lazy"]
)
