"""Exact Markov chains and simulation. They share the chain's definition and nothing of the derivation."""
