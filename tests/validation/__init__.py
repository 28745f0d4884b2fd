"""Experiments with known answers. ``python -m tests.validation`` prints them all."""
