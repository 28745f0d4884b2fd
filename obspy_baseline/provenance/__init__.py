"""What was done to a trace, and whether its stored results still describe it."""
