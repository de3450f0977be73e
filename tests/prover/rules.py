from derive.prover import large
from derive.prover.argument import proof
from derive.prover.monomial import Unsupported
from derive.prover.statement import read_problem


def is_proved(claim, given=(), **flags):
    """By the rules alone: `check` would refute most false claims before it tried them."""
    try:
        cases = large.cases(read_problem(claim, [given] if isinstance(given, str) else given, flags))
    except Unsupported:
        return False
    return all(proof(case.problem, []) is not None for case in cases)
