"""From an inventory, a response file or a ``paz`` dict to one sensor model."""
