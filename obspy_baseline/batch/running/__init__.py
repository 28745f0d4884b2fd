"""Carry out a run's tasks, in this process or on workers."""
