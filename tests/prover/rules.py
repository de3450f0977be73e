from derive.prover import large
from derive.prover.argument import proof
from derive.prover.monomial import Unsupported
from derive.prover.statement import Statement


def read_problem(claim, given, flags):
    (case,) = Statement(claim, given, flags).cases
    return case.problem


def is_proved(claim, given=(), **flags):
    """By the rules alone: `check` would refute most false claims before it tried them."""
    cases = Statement(claim, [given] if isinstance(given, str) else given, flags).cases
    try:
        parts = [part for case in cases for part in large.cases(case.problem)]
    except Unsupported:
        return False
    return all(proof(part.problem, []) is not None for part in parts)
