"""Fusion of an accelerogram with a GNSS series, on arrays."""
