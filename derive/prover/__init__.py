"""Proves or refutes claims about the derived formulas. docs/trusted-core.md sets out what is trusted."""
