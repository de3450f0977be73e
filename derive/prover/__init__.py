"""Proves or refutes claims about the derived formulas. docs/proofs.md sets out what is trusted."""
