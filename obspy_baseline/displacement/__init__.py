"""Permanent displacement and its standard deviation, on arrays."""
