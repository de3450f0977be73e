"""The rule, run on numbers from a model's text as it was typed.

It shares nothing with SymPy or with `derivation`, so each of the two ways checks the other. Read `rule.py` first.
"""
