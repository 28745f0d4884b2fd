"""Causal instrument correction and band broadening, on arrays."""
