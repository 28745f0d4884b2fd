"""The ``obspy-baseline`` command: its arguments, messages and demo."""
