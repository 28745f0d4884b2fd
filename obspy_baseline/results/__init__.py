"""Tables of results, and their exports."""
