"""Baseline jumps by ICBM (von Specht 2020), on arrays."""
