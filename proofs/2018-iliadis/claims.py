"""Iliadis (2018): a bandwidth cap, and any law of the rebuild time."""

from functools import partial

import derive

claim = partial(derive.claim, effects=["bandwidth-cap", "random-rebuild"])

RATE, THETA = "(min(k-u, phi*k)*b/(l+1))", "prod(min(phi/(1-u/k), 1), u, 1, p)"
LOSS = f"(lam*c)^p/factorial(p)*M(p)*prod((k-u)/{RATE}*((m-u)/(k-u))^(p+1-u), u, 1, p)"
claim("2018 (25)", f"e_q(symmetric) == l/m*c*{LOSS}")
claim("2018 (26)", f"eafdl(symmetric) == lam*{LOSS}")
claim("2018 (27) and (41)", "e_h(symmetric) == l/m*prod((m-u)/(k-u), u, 1, p)*c")
claim("2018 (28), MTTDL", "mttdl(symmetric)/mttdl(symmetric, phi=1) == theta(symmetric)")
claim("2018 (28), EAFDL", "eafdl(symmetric, phi=1)/eafdl(symmetric) == theta(symmetric)")
claim("2018 (29)", f"theta(symmetric) == prod({RATE}/((k-u)*b/(l+1)), u, 1, p)")
claim("2018 (30)", "e_h(symmetric, loss=codeword)/(l*c*prod((m-u)/(k-u), u, 1, p)) == 1/(p+1)")
claim("2018 (38)", f"theta(symmetric) == {THETA}")
claim(
    "2018 (39)",
    f"mttdl(symmetric) == (b/((l+1)*lam*c))^p*factorial(p)/M(p)*prod(((k-u)/(m-u))^(p-u), u, 1, p)*{THETA}/(n*lam)",
)
claim(
    "2018 (40)",
    f"eafdl(symmetric) == lam*((l+1)*lam*c/b)^p/factorial(p)*M(p)*prod(((m-u)/(k-u))^(p+1-u), u, 1, p)/{THETA}",
)
claim("2018 (42)", "e_h(symmetric) == l*factorial(m-1)*factorial(k-p-1)/(m*factorial(k-1)*factorial(l-1))*c")
claim("2018 RAID-5", "mttdl(clustered, m=n, l=n-1) == mu/(n*(n-1)*lam^2)", "phi >= (n-1)/n")
claim(
    "2018 RAID-6, (70)",
    "mttdl(clustered, m=n, l=n-2, law=exponential) == mu^2/(n*(n-1)*(n-2)*lam^3)",
    "phi >= (n-2)/n",
)
claim("2018 Remark 1, MTTDL", "mttdl(symmetric) <= mttdl(symmetric, law=deterministic)")
claim("2018 Remark 1, EAFDL", "eafdl(symmetric) >= eafdl(symmetric, law=deterministic)")
claim("2018 Remark 3, more parities", "theta(symmetric, l=l-1) <= theta(symmetric)")
claim(
    "2018 Remark 3, a lower cap",
    "theta(symmetric, phi=phi*f_cor) <= theta(symmetric)",
    "f_cor <= 1",
    note="f_cor stands for any factor up to 1.",
)
claim("2018 Remark 12", "e_h(symmetric)/c < l/m and e_h(clustered)/c == l/m")

STEP = "mttdl(symmetric, k=k+1) {} mttdl(symmetric)"
NOTE = "The best group among the divisors of n follows, since this holds for every k."
claim(
    "2018 Proposition 1, one parity and a loose cap",
    STEP.format("=="),
    ["p == 1", "phi >= 1 - 1/(k+1)"],
    note=NOTE,
)
claim(
    "2018 Proposition 1, one parity and a tight cap",
    STEP.format("<"),
    ["p == 1", "phi < 1 - 1/(k+1)"],
    note=NOTE,
)
claim("2018 Proposition 1 and Remark 5, more parities", STEP.format(">"), "p >= 2", note=NOTE)
for metric in ("eafdl", "e_h"):
    claim(f"2018 Proposition 2, {metric}", f"{metric}(symmetric, k=k+1) < {metric}(symmetric)")

OTHER = "lam=2*lam, c=5*c"
claim(
    "2018 Remark 9",
    f"eafdl(declustered, {OTHER})/eafdl(clustered, {OTHER}) == eafdl(declustered)/eafdl(clustered)",
)
NOTE = "With Proposition 2, k = n is then best at every m, which is Proposition 13."
claim("2018 Propositions 11 and 13", "eafdl(declustered) <= eafdl(clustered)", "n % m == 0", note=NOTE)
claim("2018 Propositions 12 and 13", "e_h(declustered) < e_h(clustered)", note=NOTE)

# Proposition 10: clustered beats declustered for MTTDL only at one parity, and in these cases.
SPREAD, CLUSTERS = "mttdl(declustered)", "mttdl(clustered)"
claim("2018 Proposition 10, one parity", f"mttdl(symmetric) <= {CLUSTERS}", ["p == 1", "n % m == 0"])
EXCEPTIONS = {
    "l == 1 and m == 3 and n <= 33": "(phi*n)^2 < 4*(n-2)",
    "l == 2 and m == 4 and n == 8": "phi^2 < 27/64",
    "l == 2 and m == 4 and n == 12": "phi^2 < 5/16",
    "l == 3 and m == 5 and n == 10": "phi^2 < 32/75",
    "l == 1 and m == 4 and n == 8": "phi^3 < 15/448",
}
for case, below in EXCEPTIONS.items():
    claim(f"2018 Proposition 10, {case}, below", f"{SPREAD} < {CLUSTERS}", [case, "n % m == 0", below])
    claim(
        f"2018 Proposition 10, {case}, above", f"{SPREAD} >= {CLUSTERS}", [case, "n % m == 0", f"not {below}"]
    )
ELSEWHERE = ["n % m == 0", *(f"not ({case})" for case in EXCEPTIONS)]
claim("2018 Proposition 10, other cases of two parities", f"{SPREAD} >= {CLUSTERS}", ["p == 2", *ELSEWHERE])
derive.claim(
    "2018 Proposition 10, other cases of three or more parities",
    f"{SPREAD} >= {CLUSTERS}",
    ["p >= 3", *ELSEWHERE],
    effects=["bandwidth-cap"],
    over={"n": range(8, 41), "m": range(4, 13), "l": range(1, 10), "phi": ["1/1000", "1/3", "2/3", 1]}
    | {"lam": [1], "c": [1], "b": [1000]},
    expect="checked",
    note="Only checked: the last levels favour the clusters, and z3 does not settle that the others outweigh them.",
)

AT_18 = "mttdl(declustered, n=18, m={}, l={}, phi={}, b=1000*lam*c, law=deterministic)"
claim(
    "2018 Proposition 14, as printed",
    f"{AT_18.format(18, 9, '3/4')} <= {AT_18.format(16, 8, '3/4')}",
    f"{AT_18.format(18, 9, 1)} < {AT_18.format(16, 8, 1)}",
    expect="refuted",
    note="Erratum. The shorter code wins at phi = 1, so by the proposition it must win at a lower phi too.",
)
claim(
    "2018 Proposition 14, mended",
    "theta(symmetric, m=m+1, phi=phi*f_cor)/theta(symmetric, m=m+1)"
    " <= theta(symmetric, phi=phi*f_cor)/theta(symmetric)",
    "f_cor <= 1",
    note="For m < k, a lower cap costs more with each further parity, so m* cannot grow. f_cor is any factor up to 1.",
)

FEWER_DATA = "eafdl(declustered, l=l-1) {} eafdl(declustered)"
NOTE = "Erratum. The text says that EAFDL rises as the efficiency falls."
derive.claim("2018 section VI, as printed", FEWER_DATA.format(">"), "rho*l <= 1", expect="refuted", note=NOTE)
derive.claim("2018 section VI, mended", FEWER_DATA.format("<"), "rho*l <= 1")
