"""``python -m obspy_baseline`` is the ``obspy-baseline`` command."""

from .cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
