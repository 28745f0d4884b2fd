"""Speed and memory. ``python -m tests.benchmark`` prints every section."""
