"""What a run writes: stored results, tables, maps and the report."""
