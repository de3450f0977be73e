"""Formulas as standalone code, in three stages.

    spec.py      a Result, or any expression, as a Spec: name, expression, arguments, domain
    lowering.py  a Spec as the loop form: a few straight-line functions, in a small subset of Python
    signed.py    the same for a formula that may be negative
    exact_parts.py   the parts of it that rounding could spoil, as fractions with bounds on their error
    python.py, curly.py   the loop form and the parts of runtime/ that it calls, in each language

`emit.source(spec, language)` runs them in turn; `in_process.NumericFunction` also loads the result.
"""
