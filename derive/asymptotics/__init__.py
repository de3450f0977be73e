"""Large systems: the best codeword length, and expansions in the group size."""
