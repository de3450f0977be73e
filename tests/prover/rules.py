from derive.prover import limit_values
from derive.prover.proof_search import proof
from derive.prover.reading.statement import Statement
from derive.prover.rules.monomial import Unsupported


def read_problem(claim, given, flags):
    (case,) = Statement(claim, given, flags).cases
    return case.problem


def is_proved(claim, given=(), symbols=(), **flags):
    """By the rules alone: `check` would refute most false claims before it tried them."""
    cases = Statement(claim, [given] if isinstance(given, str) else given, flags, (), symbols).cases
    try:
        parts = [(case, part) for case in cases for part in limit_values.cases(case.problem)]
    except Unsupported:
        return False
    return all(proof(part.problem, [], case) is not None for case, part in parts)
