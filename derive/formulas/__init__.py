"""A derived formula at some values, ready to print, to compute or to lower to a kernel."""
