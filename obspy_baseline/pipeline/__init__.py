"""From inspected traces to each method's estimates and stored entries."""
