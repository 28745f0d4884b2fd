"""Readers of lists of earthquakes."""
