"""Iliadis (2018): large systems, with h = 1 - l/m and x = m/k."""

from functools import partial

import derive

claim = partial(derive.claim, effects=["bandwidth-cap"])

BREAK = "min(1-phi, h*x)"
claim(
    "2018 Lemma 1",
    f"limit(log(theta(declustered)) - ({BREAK}*log(phi) + (1-{BREAK})*log(1-{BREAK}) + {BREAK})*n"
    f" + log(1-{BREAK})/2, n, m=x*n, l=(1-h)*x*n) == 0",
    ["h < 1", "x < 1"],
    note="The error of the approximation tends to 0. The group is the whole system here, so its size is n.",
)

for metric in ("mttdl", "eafdl"):
    R = f"r_star({metric}(symmetric))"
    claim(
        f"2018 Proposition 15, {metric}",
        f"h*{R} + log(((1-h)^((1-h)^2)*{R}^(h^2))^{R}*(1-h*{R})^(h*(1-h*{R}))) == 0",
    )
claim("2018 Proposition 15, one value for both", "r_star(mttdl(symmetric)) == r_star(eafdl(symmetric))")
for name, change in (("phi", "phi=1"), ("B_max", "B_max=B_max"), ("the law", "law=exponential")):
    same = (f"r_star({x}(symmetric, {change})) == r_star({x}(symmetric))" for x in ("mttdl", "eafdl"))
    # With B_max in one call alone, the other has no cap at all.
    (derive.claim if name == "B_max" else claim)(f"2018 Remark 13, {name}", " and ".join(same))
claim("2018 (99)", "r_star(e_h(symmetric)) == 1/(h + (1-h)^(-(1-h)/h))")

AT_A_QUARTER = "abs(r_star(mttdl(symmetric), h=3/4) - {}) < 1e-6"
claim(
    "2018 Table II, as printed",
    AT_A_QUARTER.format("0.628500"),
    expect="refuted",
    note="Erratum. At efficiency 1/4, 0.628500 is printed for 0.628508.",
)
claim("2018 Table II, mended", AT_A_QUARTER.format("0.628508"))
