"""Formulas as standalone code, in stages.

    spec.py         a formula as a Spec: name, expression, arguments, domain
    lowering.py     a Spec as the loop form: a few functions, in a small subset of Python
    signed.py       the same for a formula that may be negative
    recurrences.py  the same again, quicker and for everyday sizes, by carrying values from level to level
    exact_parts.py  the parts that rounding could spoil, as fractions with bounds on their error
    passes.py       the loop form with nothing computed twice
    program.py      all the functions of one file, and which of them are public
    backends/       those functions, and the parts of runtime/ that they call, in each language

`emit.source(spec, language)` runs them in turn; `in_process.NumericFunction` also loads the result.
"""
