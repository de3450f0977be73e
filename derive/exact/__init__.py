"""Users' text and numbers with a guarantee, without SymPy. The symbolic and the numeric way share only this."""
