"""The ring's exact formulas, each with its derivation."""

from dataclasses import replace
from functools import cache

import sympy as sp

from derive.chain.symbols import m, n
from derive.derivation.notation import Step, label
from derive.formulas.closed_form import ClosedForm
from derive.printing.display import Equation
from derive.ring import arrangements, compositions, notation
from derive.ring.arrangements import j, lag
from derive.ring.identical import U, derivative, identical, lost, power_coefficient
from derive.ring.notation import GAP, MEAN, MEAN_Q, closed_form, i, two_families
from derive.ring.rule import FATAL, S, chunks_down, q, subset_weights, z
from derive.symbolic.mended import Product


def rule_steps() -> list[Step]:
    inside, with_first = subset_weights(j)
    window = label("window", i, z)
    products = inside * label("coefficient", j, window) + with_first * label("x", i) * label(
        "coefficient", j - 1, window
    )
    return [
        Step(
            "A file's unavailability is symmetric, and linear in each of its disks' values $q + x(i)$, so it "
            "expands in $P_j$, the mean product of $x$ over $j$ of its chunks:",
            MEAN,
            sp.Sum(derivative(j, q) / sp.factorial(j) * label("P", j), (j, 0, m)),
        ),
        Step(
            "The products over the subsets of the window after disk $i$ are the coefficients of:",
            window,
            Product(1 + label("x", i + lag) * z, (lag, 1, S)),
        ),
        Step(
            "The first chunk is one of the $j$ with chance $j/m$, and the others are a random subset of the window:",
            label("P", j),
            sp.Sum(products, (i, 1, n)) / n,
        ),
    ]


def _taylor(order: sp.Expr, at: sp.Expr, step: sp.Expr) -> sp.Expr:
    return derivative(order, at) * step**order / sp.factorial(order)


def _boundary_steps() -> list[Step]:
    return [
        *rule_steps(),
        Step(
            "With one block at $x = 1$ and the next at $x = -1$, the polynomials of the $S$ windows that reach "
            "across form a geometric series:",
            label("W", z),
            arrangements.boundary_windows(),
        ),
        Step(
            "By the binomial theorem these windows add to $n P$, at an even order:",
            label("alpha", 2 * j),
            arrangements.boundary_product(0),
        ),
        Step("And at an odd one:", label("alpha", 2 * j + 1), arrangements.boundary_product(1)),
    ]


@cache
def identical_form() -> ClosedForm:
    steps = [
        Step(
            "The number of a file's chunks that are down has the generating function:",
            label("G", m, z),
            chunks_down(m, q),
        )
    ]
    form = closed_form("identical", "Identical disks", identical(), [], [], steps, identical())
    return replace(form, equation=Equation(U(q), identical()))


@cache
def two_blocks_form() -> ClosedForm:
    blocks, definitions = two_families()
    # n - 2S windows lie within a block, with a product of 1; the two blocks cancel at odd orders.
    share = 1 - sp.factor(2 * (S - arrangements.boundary_product(0)) / n)
    rhs = U(MEAN_Q) + sp.Sum(share * _taylor(2 * j, MEAN_Q, GAP), (j, 1, sp.floor(m / 2)))
    title, conditions = "Two blocks of n/2 disks", notation.HALVES
    return closed_form(
        "two_blocks", title, rhs, definitions, conditions, _boundary_steps(), compositions.blocks(blocks)
    )


@cache
def blocks_form(count: int | None) -> ClosedForm:
    row = notation.Row(count)
    one, other = sp.symbols("x y")
    middle, step = (one + other) / 2, (one - other) / 2
    even, odd = (
        sp.Sum(
            label("alpha", 2 * j + parity) * _taylor(2 * j + parity, middle, step),
            (j, 0, sp.floor((m - parity) / 2)),
        )
        for parity in (0, 1)
    )
    rhs = (
        row.total(lambda block, following: (block.size - S) * U(block.q) + label("B", block.q, following.q))
        / n
    )
    definitions = [(label("B", one, other), even + odd), *row.definitions]
    definitions += [
        (label("alpha", 2 * j + parity), arrangements.boundary_product(parity)) for parity in (0, 1)
    ]
    stable = compositions.blocks(row.blocks).xreplace(dict(row.definitions)) if count else None
    return closed_form(row.name, row.title, rhs, definitions, row.conditions, _boundary_steps(), stable)


@cache
def alternating_form() -> ClosedForm:
    (one, other), definitions = two_families()
    steps, cases = rule_steps(), []
    for odd, spread in enumerate(("2h", "2h + 1")):
        product = arrangements.alternating_product(odd)
        if arrangements.alternating_product(odd, odd_order=1) != 0:
            raise ArithmeticError("the odd orders of alternating disks must cancel")
        cases.append(sp.Sum(product * _taylor(2 * j, MEAN_Q, GAP), (j, 0, sp.floor(m / 2))))
        steps += [
            Step(
                f"For $S = {spread}$ and disks at $x = 1$ and $x = -1$ in turn, the window after a 1 has:",
                label("W", z),
                arrangements.alternating_window(1, odd),
            ),
            Step(
                "In the mean over both first disks the odd orders cancel, and the even ones give:",
                label("P", 2 * j),
                product,
            ),
        ]
    name, body = notation.by_remainder("U_mean", cases)
    stable = compositions.alternating(one.q, other.q)
    return closed_form(
        "alternating", "Two families in turn", name, [(name, body), *definitions], [], steps, stable
    )


@cache
def any_form() -> ClosedForm:
    """The rule about q = 0. A subset of all m chunks always has the first, so the first sum stops at m - 1."""
    window, (inside, with_first) = label("window", i, z), subset_weights(j)
    power = label("alpha", j)
    parts = (
        sp.Sum(power * inside * label("coefficient", j, window), (j, FATAL, m - 1)),
        label("q", i) * sp.Sum(power * with_first * label("coefficient", j - 1, window), (j, FATAL, m)),
    )
    definitions = [
        (window, Product(1 + label("q", i + lag) * z, (lag, 1, S))),
        (power, power_coefficient().xreplace({lost: j})),
    ]
    step = Step(
        r"Take $q = 0$, where the $j$-th derivative of $U$ over $j!$ is the coefficient of $q^j$:",
        *definitions[1],
    )
    rhs = sp.Sum(sp.Add(*parts), (i, 1, n)) / n
    return closed_form("any", "Any arrangement", rhs, definitions, [(n > S, "S < n")], [*rule_steps(), step])
