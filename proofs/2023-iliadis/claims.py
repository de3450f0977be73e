"""Iliadis (2023): the losses at each level, with lazy rebuild, latent errors and entities."""

import derive

EFFECTS = ["lazy", "latent-errors", "bandwidth-cap", "random-rebuild"]
CHAINS = {  # (58) to (61), at level i: the devices at risk over the rebuild rate, and the share
    "symmetric": ("(k-i)*(l+1)/(min(k-i, phi*k)*b)", "((m-i)/(k-i))"),
    "clustered": ("(m-i)/(min(1, phi*m/l)*b)", "1"),
}
Q = "(1 - sum(binomial(m-u, j)*P_s^j*(1-P_s)^(m-u-j), j, p+1-u, m-u))"  # (21)
PATTERNS = "binomial(m-u, p+1-u)"


def claims_for(placement: str, risk: str, share: str) -> None:
    def claim(name: str, statement: str, *given: str, note: str = "") -> None:
        derive.claim(f"2023 {name}, {placement}", statement, given, note=note, effects=EFFECTS)

    def reaching(level: str) -> str:
        """(29)"""
        levels = f"prod({risk}*{share}^({level}-1-i), i, d+1, {level}-1)"
        return f"(lam*c*prod({share}, i, 1, d))^({level}-d-1)/factorial({level}-d-1)*M({level}-d-1)*{levels}"

    def at(metric: str, limit: str = "", level: str = "u") -> str:
        return f"{metric}({placement}, level={level}{f', limit={limit}' if limit else ''})"

    p_u, shares = reaching("u"), f"prod({share}, i, 1, u-1)"
    z = f"f_cor*c/s*{PATTERNS}*{shares}"  # (26)
    q_hat = f"({Q}^(f_cor*c/s*{shares}))"  # (20)
    exposed, last_exposed = f"c/s*{shares}/(u-d)", f"c/s*prod({share}, i, 1, p)/(p+1-d)"  # (57) and (54)
    lost = f"{exposed}/J*(1 - {Q}^(f_cor*J))"  # with (43)

    if placement == "symmetric":  # these two take the prover long
        claim(
            "(19)",
            f"{at('p_uf')} == -{p_u}*factorial(u-d-1)*log({q_hat})^(-(u-d-1))"
            f"*({q_hat} - sum(log({q_hat})^j/factorial(j), j, 0, u-d-1))",
            "0 < P_s < 1",
            note="At P_s = 0 the printed form divides by zero, and at 1 it takes the logarithm of 0.",
        )
        claim(
            "(51)",
            f"eafel({placement})*n*c*e_t({placement})/(m*J*s)"
            f" == {last_exposed}/J*{reaching('(p+1)')} + sum({lost}*{p_u}, u, d+1, p)",
            note="With (42) and (44) put in, and the mended (14) for E(T).",
        )
    claim("(23)", f"p_df({placement}) == {reaching('(p+1)')}")
    claim("(29) and Corollary 1, large P_s", f"{at('p_uf', 'large')} == {p_u}")
    claim("Corollary 1, small P_s", f"{at('p_uf', 'small')} == {z}/(u-d)*{p_u}*P_s^(p+1-u)", "P_s > 0")
    claim("Corollary 1, (30)", f"{at('p_uf', 'plateau')} == ((u-d)/({z}))^(1/(p+1-u))")
    claim("Corollary 2, large P_s", f"{at('e_y', 'large')} == {exposed}/J*{p_u}")
    claim("Corollary 2 and Remark 3, small P_s", f"{at('e_y', 'small')} == {at('p_uf', 'small')}")
    claim("Proposition 1, (42)", f"{at('e_y')} == {lost}*{p_u}")
    derive.claim(
        f"2023 Proposition 1, (44), and Remark 4, {placement}",
        f"e_g({placement}) == {last_exposed}/J",
        effects=["lazy"],
    )
    claim(
        "Remark 5, (56) and (57)",
        f"J*{at('e_y', 'large')}/{at('p_uf', 'large')} == {exposed}",
        note="With every symbol unreadable, the left side is the number of codewords exposed at level u.",
    )
    claim(
        "Remark 6, latent errors",
        f"{at('e_y')} == {lost}*{at('p_uf', 'large')}",
        note="With (57) for E(C_u). The last factor is P_u, the chance of entering level u.",
    )
    claim("Remark 6, device failures", f"e_y({placement}, P_s=0) == {last_exposed}/J*p_df({placement})")

    small, large, threshold = (at("p_uf", limit, "d+1") for limit in ("small", "large", "plateau"))
    first_z = f"(f_cor*c/s*binomial(m-d-1, p-d)*prod({share}, i, 1, d))"
    note = "At the level u = d + 1, p_uf is 1 less the q of (20). That q has no d in it, so u is any level."
    claim("Remark 1, (25)", f"{small} == {first_z}*P_s^(p-d) and {large} == 1", "P_s > 0", note=note)
    claim("Remark 1, (26)", f"{threshold} == {first_z}^(-1/(p-d))", note=note)

    name, entity = "Remark 1 and Remark 2, (24) and (45)", f"(f_cor*J*{PATTERNS})"
    note = "The q of (43) is e_y over its value for large P_s. At f_cor J = 1 it is 1 - q_u, as in (24)."
    small, large, threshold = (at("e_y", limit) for limit in ("small", "large", "plateau"))
    claim(f"{name}, small P_s", f"{small} == {large}*{entity}*P_s^(p+1-u)", "P_s > 0", note=note)
    claim(f"{name}, large P_s", f"{at('e_y')} == {large}", "P_s == 1", note=note)
    claim(f"{name}, the threshold", f"{threshold} == {entity}^(-1/(p+1-u))", note=note)


for placement, chain in CHAINS.items():
    claims_for(placement, *chain)

derive.claim(
    "2023 Remark 1, the order of the thresholds in (24), as printed",
    f"1/(m-u) < {PATTERNS}^(-1/(p+1-u))",
    ["1 <= u", "u <= p"],
    expect="refuted",
    note="Erratum. At the last level, u = m - l, the two are equal. The approximations are not affected.",
)
derive.claim(
    "2023 Remark 1, the order of the thresholds in (24), mended",
    f"{PATTERNS} < (m-u)^(p+1-u)",
    ["1 <= u", "u < p"],
    note="The same inequality, raised to the power -(p + 1 - u), below the last level.",
)
