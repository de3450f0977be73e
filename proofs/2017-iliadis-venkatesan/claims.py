"""Iliadis and Venkatesan (2017), which counts whole codewords as lost."""

from functools import partial

import derive

claim = partial(derive.claim, loss="codeword")

# The general equations, for each placement's devices at risk, share and rate.
CHAINS = {"symmetric": ("(k-u)", "((m-u)/(k-u))", "((k-u)*b/(l+1))"), "clustered": ("(m-u)", "1", "b")}
for name, (risk, share, rate) in CHAINS.items():
    reach, lose = (f"prod({risk}/{rate}*{share}^({power}), u, 1, p)" for power in ("p-u", "p+1-u"))
    claim(f"2017 (37), {name}", f"p_dl({name}) == (lam*c)^p/factorial(p)*{reach}")
    claim(f"2017 (42), {name}", f"e_q({name}) == l*c*(lam*c)^p/factorial(p+1)*{lose}")
    claim(f"2017 (43), {name}", f"e_h({name}) == l/(p+1)*prod({share}, u, 1, p)*c")
    claim(f"2017 (44), {name}", f"mttdl({name}) == 1/(n*lam)*factorial(p)/(lam*c)^p/{reach}")
    claim(f"2017 (45), {name}", f"eafdl({name}) == m*lam*(lam*c)^p/factorial(p+1)*{lose}")

claim(
    "2017 (49)",
    "mttdl(symmetric) == (b/((l+1)*lam*c))^p*factorial(p)*prod(((k-u)/(m-u))^(p-u), u, 1, p)/(n*lam)",
)
claim(
    "2017 (50)",
    "eafdl(symmetric) == lam*((l+1)*lam*c/b)^p*m/factorial(p+1)*prod(((m-u)/(k-u))^(p+1-u), u, 1, p)",
)
claim("2017 (51)", "e_h(symmetric) == l/(p+1)*prod((m-u)/(k-u), u, 1, p)*c")
claim(
    "2017 (52)", "e_h(symmetric) == l*factorial(m-1)*factorial(k-p-1)/((p+1)*factorial(k-1)*factorial(l-1))*c"
)
for name in CHAINS:
    amount = "(e_y({0}, level=u, limit=large{1})/p_uf({0}, level=u, limit=large{1}))"
    claim(
        f"2017 Remark 1, {name}",
        f"{amount.format(name, ', b=x*b, law=exponential')} == {amount.format(name, '')}",
        effects=["latent-errors"],
        note="With every symbol unreadable, all that is exposed at level u is lost, so each side is that amount.",
    )
    claim(f"2017 Remark 2, {name}", f"e_h({name}, lam=x*lam, b=y*b, law=exponential) == e_h({name})")
claim("2017 Remark 3, MTTDL", "mttdl(symmetric, n=n+1) < mttdl(symmetric)")
for metric in ("eafdl", "e_h"):
    claim(f"2017 Remark 3, {metric}", f"{metric}(symmetric, n=n+1) == {metric}(symmetric)")
    claim(f"2017 Remark 4, {metric}", f"{metric}(symmetric, k=k+1) < {metric}(symmetric)")
claim("2017 Remark 4, one parity", "mttdl(symmetric, k=k+1) == mttdl(symmetric)", "p == 1")
claim("2017 Remark 4, more parities", "mttdl(symmetric, k=k+1) > mttdl(symmetric)", "p >= 2")

OTHER = "lam=x*lam, b=y*b, c=h*c"
claim(
    "2017 Remark 7",
    f"eafdl(declustered, {OTHER})/eafdl(clustered, {OTHER}) == eafdl(declustered)/eafdl(clustered)",
)
claim(
    "2017 (69)",
    "eafdl(declustered)/eafdl(clustered)"
    " == (l+1)^p*factorial(l-1)/factorial(m-1)*prod(((m-u)/(n-u))^(p+1-u), u, 1, p)",
)
claim("2017 (70)", "eafdl(declustered)/eafdl(clustered) == m/(n-1)", "p == 1")
claim("2017 (72)", "eafdl(declustered)/eafdl(clustered) < (l+1)/(n-m+l)", "p >= 2")
claim("2017 Remark 8", "eafdl(declustered) <= eafdl(clustered)")
claim("2017 (73)", "e_h(declustered)/e_h(clustered) == prod((m-u)/(n-u), u, 1, p)")
claim("2017 Remark 9", "e_h(declustered) < e_h(clustered)")
