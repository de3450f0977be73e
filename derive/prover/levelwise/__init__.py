"""Rule 1, the comparison lemma: two chains are compared level by level, with no closed form.

`claims.py` finds the comparisons of two metrics in a claim, `sides.py` takes from a call the quantities that the rule
reads, `hypotheses.py` lists what the lemma asks of them, and `lemma.py` shows that and puts it into words.
"""
