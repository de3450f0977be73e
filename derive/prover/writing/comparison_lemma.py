"""The comparison lemma with its proof, for a document whose proofs cite it. docs/trusted-core.md has the same."""

from derive.printing.document import Display, Math, Paragraph, Piece, Proposition


def _paragraph(*parts: str | tuple[str, ...], label: str = "") -> Paragraph:
    """In a string, mathematics stands between dollar signs. A tuple is the lines of a display."""
    pieces: list[Piece] = []
    for part in parts:
        if isinstance(part, tuple):
            pieces.append(Display(" ".join(part), part))
        else:
            pieces += (
                Math(run, run) if place % 2 else run for place, run in enumerate(part.split("$")) if run
            )
    return Paragraph(tuple(pieces), label=label)


_STATEMENT = (
    _paragraph(
        r"A chain has the levels $u = 0, \dots, p$. Those above $d$ are rebuilt, at the rates $b_u > 0$, after a "
        r"pause $\delta \ge 0$. At each level a kind of failure has a frequency $\nu_u \ge 0$, which is positive for "
        r"devices, a share $V_u > 0$, and the chance $P_u = \nu_u / \sum \nu_u$. With amounts $A$ in units of $c$, "
        r"the mean payoff $X$ is $F_0(1)$ with each $S^j$ replaced by $M_j$, for the rebuild time $S$ over "
        r"its mean. Here "
        r"$F_u(A) = \sum P_u F_{u+1}(V_u A)$ for $u \le d$, and otherwise",
        (
            r"F_u(A) = G_u(A) + \sum \nu_u \Bigl[ \delta F_{u+1}(V_u A)",
            r"\quad + \frac{S c}{b_u} \int_0^A F_{u+1}(V_u a) \, da \Bigr].",
        ),
        r"Each sum is over the kinds. Take two chains with the same $p$ and $d$, and mark one with a hat. Let each "
        r"payoff, $F_{p+1}$ or $G_u$, be $A^e$ times a function that is not negative and does not fall, for $e = 0$ "
        r"or $e = 1$. Suppose that there are factors $r_u > 0$ such that, for each kind:",
    ),
    _paragraph(
        r"$\hat V_u \ge V_u$ for $u < p$, and for $u = p$ too unless $F_{p+1}$ is a multiple of $A^e$;",
        label="(a)",
    ),
    _paragraph(
        r"for $u > d$, both $\nu_u V_u^e c / b_u$ and $\nu_u V_u^e \delta$ are at least $r_u$ times as large with "
        "the hats;",
        label="(b)",
    ),
    _paragraph(
        r"for $u \le d$, so is $P_u V_u^e$; or else $r_u = 1$, there are two kinds, and $\hat P_u \ge P_u$ for the "
        "one with the larger $V_u$;",
        label="(c)",
    ),
    _paragraph(
        r"$\hat F_{p+1} \ge F_{p+1}$ and $\hat G_u \ge G_u$, and $r_u \le 1$ for $u > d$ unless each $G_u$ is 0;",
        label="(d)",
    ),
    _paragraph(r"$\hat M_j \ge M_j$ for $j \le p - d$.", label="(e)"),
    _paragraph(
        r"Then $\hat X \ge r_0 \cdots r_p X$. This is strict if $\hat F_{p+1} > 0$ and one of these is strict: (a) at "
        r"some $u < p$, if $d < p$ and $\hat \nu_u > 0$; a comparison of (b), the first of (c), or one of the "
        r"payoffs; or (e) at $j = p - d$.",
        label="Conclusion.",
    ),
)
_PROOF = (
    _paragraph(
        r"Each $H_u(A) = F_u(A)/A^e$ is a polynomial in $S$; compare such polynomials by their coefficients. With "
        r"$a = t A$, a kind's term in $H_u(A)$, for $u > d$, is",
        (
            r"\nu_u V_u^e \delta \, H_{u+1}(V_u A)",
            r"\quad + \frac{\nu_u V_u^e c}{b_u} \, S A \int_0^1 t^e H_{u+1}(V_u t A) \, dt,",
        ),
        r"and for $u \le d$ it is $P_u V_u^e H_{u+1}(V_u A)$. So, down from $p + 1$, no $H_u$ is negative or falls as "
        r"$A$ grows. Likewise $\hat H_u \ge r_u \cdots r_p H_u$. That holds at $p + 1$ by (d). If it holds at $u + 1$, "
        r"then by (a) it still does with $\hat V_u$ in the argument on the left, and (b) or (c) gives each term the "
        r"factor $r_u$, while (d) covers $G_u$. In the second case of (c), weight moves to the larger of the two "
        r"values $F_{u+1}(V_u A)$. At $u = 0$, (e) gives the conclusion.",
    ),
    _paragraph(
        r"If $\hat F_{p+1} > 0$, then the devices' terms make each $\hat H_u$ positive, and strictly rising for "
        r"$u \le p$ if $d < p$, in its coefficient of the highest power of $S$. "
        "So a strict hypothesis makes the step at its "
        "level strict, and those terms carry that down to level 0."
    ),
)
_REMARKS = (
    _paragraph(
        r"The means $P_{\mathrm{DL}}$, $E(Q)$ and $E(Y)$ are such an $X$, times a constant scale, with $e = 0$ for "
        r"the first and $e = 1$ for the others. A part from latent errors at level $u$ is that of the chain which "
        r"ends with the payoff $G_u$. A codeword's errors are binomial, and one more error loses no less. So at one "
        r"$p$, $G_u$ rises strictly with $P_s$, and for $0 < P_s < 1$ with $m$ and with the number of codewords that "
        r"it counts. It does not fall as the code's fatal share or loss grows. The rates $1/\mathrm{MTTDL}$, "
        r"$\mathrm{EAFDL}$ and $\mathrm{EAFEL}$ divide a mean by $E(T)$, and the last two by $n$. For $d = 0$ that "
        r"is to put $\nu_0$, the frequency of first failures in the whole system, in the place of $P_0$. With one "
        r"kind, the shares can be moved into the rates: $b_u$ and $V_u$ become $b_u/C_u$ and 1, where "
        r"$C_u = V_1 \cdots V_{u-1}$, and the last payoff gains the factor $C_{p+1}^e$."
    ),
)

COMPARISON_LEMMA = Proposition(_STATEMENT, _PROOF, _REMARKS, "lemma", "the comparison lemma")
