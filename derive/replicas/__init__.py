"""The probability of loss in critical mode, for any placement of replicas (Venkatesan et al. 2010)."""
