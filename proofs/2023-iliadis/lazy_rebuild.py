"""Iliadis (2023): what deferring a rebuild does to the metrics."""

from functools import partial

import derive

claim = partial(derive.claim, effects=["lazy", "latent-errors", "bandwidth-cap", "random-rebuild"])

for placement, share, factor in (
    ("symmetric", "(m-i)/(k-i)", "(l/(l+1))^(u-d-1)"),
    ("clustered", "1", "(m-u)/(m-d-1)"),
):
    derive.claim(
        f"2023 (63) and (64), {placement}",
        f"e_y({placement}, l=l-1, d=d+1, level=u+1, limit=small)/e_y({placement}, level=u, limit=small)"
        f" == prod({share}, i, d+1, u)*(l-1)/(m-u)*{factor}",
        "P_s > 0",
        effects=["lazy", "latent-errors", "random-rebuild"],
        note="For small P_s and no cap, with l = z - d. Both sides leave out the ratio of the E(T).",
    )

CYCLE = "e_t(clustered, cycle=published) == e_t(clustered, n=m)*m/n"
NOTE = "Erratum. Groups wait side by side, so n/m of them divide one group's E(T) by n/m."
derive.claim("2023 (14), as printed", CYCLE, effects=["lazy"], expect="refuted", note=NOTE)
derive.claim("2023 (14), mended", CYCLE.replace("published", "group"), effects=["lazy"])
derive.claim(
    "2023 (14), the published cycle",
    "e_t(clustered, cycle=published) == (1/n + sum(1/(m-i), i, 1, d))/lam",
    note="So the formula that is refuted is the printed one.",
)
derive.claim("2023 (14), one group", "e_t(declustered) == sum(1/(n-i), i, 0, d)/lam")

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
