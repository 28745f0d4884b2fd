"""From a run's files, catalogue and overrides to its tasks."""
