"""Expressions as a paper writes them: LaTeX broken to a column, and text for the terminal."""
