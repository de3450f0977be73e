"""Iliadis (2018): a bandwidth cap, and any law of the rebuild time."""

from functools import partial

import derive

claim = partial(derive.claim, effects=["bandwidth-cap", "random-rebuild"])

RATE, THETA = "(min(k-u, phi*k)*b/(l+1))", "prod(min(phi/(1-u/k), 1), u, 1, p)"
LOSS = f"(lam*c)^p/factorial(p)*M(p)*prod((k-u)/{RATE}*((m-u)/(k-u))^(p+1-u), u, 1, p)"
claim("2018 (25)", f"e_q(symmetric) == l/m*c*{LOSS}")
claim("2018 (26)", f"eafdl(symmetric) == lam*{LOSS}")
IN_CLUSTERS = "(lam*c)^p/factorial(p)*M(p)*prod((m-u)/(min(1, phi*m/l)*b), u, 1, p)"
claim("2018 (25), clustered", f"e_q(clustered) == l/m*c*{IN_CLUSTERS}")
claim("2018 (26), clustered", f"eafdl(clustered) == lam*{IN_CLUSTERS}")
claim("2018 (27) and (41)", "e_h(symmetric) == l/m*prod((m-u)/(k-u), u, 1, p)*c")
for name in ("symmetric", "clustered"):
    claim(f"2018 (28), MTTDL, {name}", f"mttdl({name})/mttdl({name}, phi=1) == theta({name})")
    claim(f"2018 (28), EAFDL, {name}", f"eafdl({name}, phi=1)/eafdl({name}) == theta({name})")
claim("2018 (29)", f"theta(symmetric) == prod({RATE}/((k-u)*b/(l+1)), u, 1, p)")
claim(
    "2018 (30)",
    "e_h(symmetric, loss=codeword)/(l*c*prod((m-u)/(k-u), u, 1, p)) == 1/(p+1)"
    " and e_h(clustered, loss=codeword)/(l*c) == 1/(p+1)",
)
claim(
    "2018 (31)",
    "J*s*e_y(symmetric, level=u, limit=large)/p_uf(symmetric, level=u, limit=large)"
    " == c*prod((m-i)/(k-i), i, 1, u-1)/u",
    effects=["latent-errors", "bandwidth-cap", "random-rebuild"],
    note="With every symbol unreadable, the left side is the amount exposed at level u. (30) is the last level.",
)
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

CLUSTER_THETA = "min(m*phi/l, 1)^p"
claim(
    "2018 (68)",
    f"mttdl(clustered) == (b/(lam*c))^p/binomial(m-1, l-1)/M(p)*{CLUSTER_THETA}/(n*lam)",
)
claim(
    "2018 (74)",
    f"eafdl(clustered) == lam*(lam*c/b)^p*binomial(m-1, l-1)*M(p)/{CLUSTER_THETA}",
)
claim(
    "2018 (90) and (144)",
    f"mttdl(symmetric)/mttdl(clustered) == (1/(l+1))^p*factorial(m-1)/factorial(l-1)/{CLUSTER_THETA}"
    "*prod(((k-u)/(m-u))^(p-u)*min(phi/(1-u/k), 1), u, 1, p)",
    note="The case k = n is (144).",
)
claim(
    "2018 (92)",
    f"eafdl(declustered)/eafdl(clustered) == (l+1)^p*factorial(l-1)/factorial(m-1)*{CLUSTER_THETA}"
    "*prod(((m-u)/(n-u))^(p+1-u)/min(phi/(1-u/n), 1), u, 1, p)",
)
claim(
    "2018 (93)",
    "e_h(declustered)/e_h(clustered) == prod((m-u)/(n-u), u, 1, p) and prod((m-u)/(n-u), u, 1, p) < 1",
)

claim("2018 RAID-5", "mttdl(clustered, m=n, l=n-1) == mu/(n*(n-1)*lam^2)", "phi >= (n-1)/n")
claim(
    "2018 RAID-6, (70)",
    "mttdl(clustered, m=n, l=n-2, law=exponential) == mu^2/(n*(n-1)*(n-2)*lam^3)",
    "phi >= (n-2)/n",
)
for name in ("symmetric", "clustered"):
    claim(
        f"2018 Remark 1, random rebuild times, {name}",
        f"mttdl({name}) <= mttdl({name}, law=deterministic) and eafdl({name}) >= eafdl({name}, law=deterministic)",
    )
    claim(
        f"2018 Remark 1, E(H)/c, {name}",
        f"e_h({name}, lam=x*lam, b=y*b, c=h*c, phi=1, law=exponential, n=n+N)/(h*c) == e_h({name})/c",
    )
    claim(
        f"2018 Remark 1, more devices, {name}",
        f"mttdl({name}, n=n+N) < mttdl({name}) and eafdl({name}, n=n+N) == eafdl({name})",
    )
    claim(f"2018 Remark 3, a lower cap, {name}", f"theta({name}, phi=x*phi) <= theta({name})", "x <= 1")
claim(
    "2018 Remark 1, E(H) and c, as printed",
    "e_h(symmetric, c=2*c) == e_h(symmetric)",
    expect="refuted",
    note="Erratum. The remark says that E(H) does not depend on c. By (27) it is proportional to c.",
)
claim("2018 Remark 3, more parities, symmetric", "theta(symmetric, l=l-1) <= theta(symmetric)")
claim(
    "2018 Remark 3, more parities at one l, clustered",
    "theta(clustered, m=m+1, B_max=B_max) <= theta(clustered, B_max=B_max)",
)
claim(
    "2018 Remark 3, more parities at one m, clustered",
    "theta(clustered, l=l-1) <= theta(clustered)",
    "phi*m >= 1",
    expect="refuted",
    note="Erratum. At one m, a further parity means one symbol less to read, so the cap can cost a cluster less.",
)
claim(
    "2018 Remark 7, as it is cited",
    "theta(clustered) == 1",
    "phi >= l/m",
)
claim(
    "2018 Remark 11, EAFDL can exceed 1",
    "eafdl(clustered, n=120, m=120, l=105, lam=1, c=1, b=1000, law=deterministic) > 1",
    "phi <= 1/100",
    note="The end of a curve in Figure 10(c) and (d), where lam is 1. P_DL exceeds 1 there too, so the direct "
    "path is far outside its range.",
)
claim(
    "2018 Remark 11, and why",
    "eafdl(symmetric) == e_h(symmetric)/(l*n*c/m)/mttdl(symmetric) and e_h(symmetric)/(l*n*c/m) < 1",
    note="EAFDL is the fraction lost in one loss, which is below 1, times the frequency of the losses.",
)
claim("2018 Remark 12", "e_h(symmetric)/c < l/m and e_h(clustered)/c == l/m")

ANY_LARGER, ONE_PARITY = "mttdl(symmetric, k=k+N) {} mttdl(symmetric)", "p == 1"
NOTE = "At one parity, all groups up to 1/(1 - phi) tie and each larger one is worse: the first three cases of (43)."
claim(
    "2018 Proposition 1, one parity, ties",
    ANY_LARGER.format("=="),
    [ONE_PARITY, "phi >= 1 - 1/(k+N)"],
    note=NOTE,
)
claim("2018 Proposition 1, one parity, otherwise", ANY_LARGER.format("<"), [ONE_PARITY, "phi < 1 - 1/(k+N)"])
claim(
    "2018 Proposition 1 and Remark 5, more parities",
    "mttdl(symmetric, k=k+1) > mttdl(symmetric)",
    "p >= 2",
    note="It rises at every k, so k = n is best: the last case of (43).",
)
for metric in ("eafdl", "e_h"):
    claim(f"2018 Proposition 2, {metric}", f"{metric}(symmetric, k=k+1) < {metric}(symmetric)")

OTHER = "lam=x*lam, c=y*c, b=h*b"
claim(
    "2018 Remark 9",
    f"eafdl(declustered, {OTHER})/eafdl(clustered, {OTHER}) == eafdl(declustered)/eafdl(clustered)",
)
OTHER += ", phi=1, law=exponential"
claim(
    "2018 Remark 10",
    f"e_h(declustered, {OTHER})/e_h(clustered, {OTHER}) == e_h(declustered)/e_h(clustered)",
    note="The remark cites (92), where it means (93).",
)
NOTE = "It holds at every codeword length, so also at the best one, which is Proposition 13."
for number, metric, given in ((11, "eafdl", ["n % m == 0"]), (12, "e_h", [])):
    name = f"2018 Proposition {number} and Proposition 13"
    claim(f"{name}, against smaller groups", f"{metric}(declustered) <= {metric}(symmetric)", note=NOTE)
    claim(f"{name}, against clusters", f"{metric}(declustered) <= {metric}(clustered)", given, note=NOTE)
claim(
    "2018 Proposition 13, at one B_max",
    "eafdl(declustered, B_max=B_max) <= eafdl(clustered, B_max=B_max)",
    "n % m == 0",
    expect="refuted",
    note="Erratum. It is stated for any B_max, but holds at one phi, which gives a larger group more bandwidth.",
)

AT_18 = "mttdl(declustered, n=18, m={}, l={}, phi={}, b=1000*lam*c, law=deterministic)"
SHORTER = ", ".join(AT_18.format(2 * data, data, "3/4") for data in range(1, 9))
claim(
    "2018 Proposition 14, as printed",
    f"{AT_18.format(18, 9, '3/4')} <= max({SHORTER})",
    f"{AT_18.format(18, 9, 1)} < {AT_18.format(16, 8, 1)}",
    expect="refuted",
    note="Erratum. On 18 devices at efficiency 1/2, m = 16 beats m = 18 at phi = 1. At phi = 3/4, m = 18 beats "
    "every shorter code, so m* grows as phi falls.",
)
claim(
    "2018 Proposition 14, mended",
    "theta(symmetric, m=m+1, phi=x*phi)/theta(symmetric, m=m+1)"
    " <= theta(symmetric, phi=x*phi)/theta(symmetric)",
    "x <= 1",
    note="For m < k, a lower cap costs more with each further parity, so m* cannot grow.",
)

FEWER_DATA = "eafdl(declustered, l=l-1) {} eafdl(declustered)"
NOTE = "Erratum. The text says that EAFDL rises as the efficiency falls; by its formulas it falls."
derive.claim("2018 section VI, as printed", FEWER_DATA.format(">"), "rho*l <= 1", expect="refuted", note=NOTE)
derive.claim("2018 section VI, mended", FEWER_DATA.format("<"), "rho*l <= 1")
