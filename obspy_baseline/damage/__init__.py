"""The signs of damage in a record's samples, on arrays."""
