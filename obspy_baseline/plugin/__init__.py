"""The thin layer that knows ObsPy: methods, checks, units and history."""
