"""What a trace holds, where it points, what recorded it, and whether it is whole."""
