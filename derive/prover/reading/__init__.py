"""From the text of a claim, or of an expression, to what is to be decided or computed.

There are three passes, and none changes what an earlier one found:

1. `wording.py` lists the names and the calls in the text.
2. `setting.py` describes each call's system, by `chains.py`, `effects.py` and `defaults.py`.
3. `values.py` reads the text as an expression, and `statement.py` adds a claim's domain.

`ambiguities.py` refuses what can be read in two ways.
"""
