"""What the papers leave open: whole hosts that fail, and locally repairable codes."""

from functools import partial

import derive

claim = partial(derive.claim, effects=["random-rebuild"])
D = "(n/R)"  # the devices in a host

# Without host failures the formulas are those of devices that fail alone.
LEVELS = f"prod(((m-i)/((R-i)*{D}))^(p-i), i, 1, p)"
LOSS = f"(lam*c*(l+1)/b)^p*M(p)/factorial(p)*{LEVELS}"
ALONE = {
    "P_DL": LOSS,
    "MTTDL": f"1/(n*lam*{LOSS})",
    "EAFDL": f"lam*{LOSS}*prod((m-i)/((R-i)*{D}), i, 1, p)",
}
for metric, formula in ALONE.items():
    claim(f"Hosts: none fail, {metric}", f"{metric.lower()}(domains) == {formula}", "lam_D == 0")
claim(
    "Hosts: their factor in MTTDL",
    f"mttdl(domains, lam_D=0)/mttdl(domains, lam_D=lam_D) == (1 + lam_D/lam*{D}^(p-1))"
    f"*prod(1 + lam_D/lam*{D}^(p-i-1), i, 1, p)",
)
claim(
    "Hosts: their factor in EAFDL",
    f"eafdl(domains, lam_D=lam_D)/eafdl(domains, lam_D=0) == (1 + lam_D/lam*{D}^p)"
    f"*prod(1 + lam_D/lam*{D}^(p-i), i, 1, p)",
)
claim("Hosts: EAFDL rises with their rate", "eafdl(domains, lam_D=lam_D + x) > eafdl(domains, lam_D=lam_D)")
claim("Hosts: MTTDL falls with their rate", "mttdl(domains, lam_D=lam_D + x) < mttdl(domains, lam_D=lam_D)")
claim(
    "Hosts: of one device each, they add to its rate",
    "eafdl(domains, R=n, lam_D=lam_D) == eafdl(declustered, lam=lam + lam_D)",
)
claim(
    "Hosts: 8+3 on 12 of 10 drives, at half a drive's rate, lasts 1/482 as long",
    "481.5 < mttdl(domains, lam_D=0)/mttdl(domains, lam_D=lam/2) < 482.5",
    "l == 8 and m == 11 and n == 120 and R == 12",
)

# In a claim with code=lrc, m is l + z + g in every call. So the MDS code has the same overhead.
for placement in ("clustered", "declustered"):
    claim(
        f"LRC: with one local group it is the MDS code, {placement}",
        f"mttdl({placement}, code=lrc, z=1) == mttdl({placement}, z=1)",
    )
FATAL = "(z*binomial(l/z + 1 + g, g + 2)/binomial(m, g + 2))"
BREAK_EVEN = f"{FATAL}*binomial(m - 1, g + 1)/binomial(m - 1, l - 1)"
derive.claim(
    "LRC: when it beats the MDS code of the same overhead, in clusters",
    f"mttdl(clustered, code=lrc)/mttdl(clustered) == rho^(z - 1)/({BREAK_EVEN})",
    note="It wins just where this ratio exceeds 1. That takes a large rho, at which the direct path is rough.",
)

AZURE = "l=12, z=2, g=2"
LOCAL, MDS = f"mttdl(clustered, code=lrc, {AZURE})", f"mttdl(clustered, {AZURE})"
SLOW = "lam*c*260*12^3/(27/4*163/20*153/20)"  # with the mean reads at its three levels
derive.claim("LRC: (12, 2, 2) beats 12+4 in clusters if rebuilds are slow", f"{LOCAL} > {MDS}", "rho > 3/65")
derive.claim("LRC: (12, 2, 2) loses to 12+4 in clusters otherwise", f"{LOCAL} <= {MDS}", "rho <= 3/65")
for verb, relation, network in (("beats", ">", "<"), ("loses to", "<=", ">=")):
    derive.claim(
        f"LRC: (12, 2, 2) {verb} 12+4 on a slow network if B_max {network} 1067.6 lam c",
        f"{LOCAL} {relation} {MDS}",
        f"B_max <= 6*b and B_max {network} {SLOW}",
    )
derive.claim(
    "LRC: (12, 2, 2) lasts over 4 times as long as 13+3, declustered",
    f"mttdl(declustered, code=lrc, {AZURE}) > 4*mttdl(declustered, l=13, m=16)",
)
