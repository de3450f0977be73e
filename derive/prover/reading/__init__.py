"""From the text of a claim and its givens to the problems to decide."""
