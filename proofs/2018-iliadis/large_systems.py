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

derive.claim(
    "2018 Remark 14",
    "limit(log(theta(declustered, B_max=B_max)) - (h*x*log(B_max/(n*b)) + (1-h*x)*log(1-h*x) + h*x)*n"
    " + log(1-h*x)/2, n, m=x*n, l=(1-h)*x*n) == 0",
    ["h < 1", "x < 1"],
    note="This is Lemma 1 with (117) and (118) put in. It is of the order n log n.",
)

W = "h*x*(1-x) + (1-h*x)^2*log(1-h*x) - x^2*((1-h)^2*log(1-h) + h^2*log(x))"
claim(
    "2018 Proposition 7, its leading term",
    f"limit(log(lam*mttdl(declustered))/n^2, n, m=x*n, l=(1-h)*x*n) == ({W})/2",
    ["h < 1", "x < 1"],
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
