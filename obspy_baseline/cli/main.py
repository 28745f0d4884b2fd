"""The ``obspy-baseline`` command."""

import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..batch.run import run_batch
from ..errors import BaselineError
from ..table import cell
from .arguments import build_parser
from .demo import run_demo


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = vars(build_parser().parse_args(arguments))
    if options["command"] == "displacement" and "offset" in options:
        options["offset"] = dict(options["offset"])
    try:
        if options["command"] == "demo":
            print(run_demo(Path(options["out"])))
            return 0
        result = run_batch(**options)
    except BaselineError as error:
        print(f"obspy-baseline: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("obspy-baseline: stopped; the same command resumes.", file=sys.stderr)
        return 130
    for row in result.failures:
        parts = ("failed", row["file"], row["id"], row["reason"])
        print(": ".join(cell(part) for part in parts if part), file=sys.stderr)
    counts = sorted(Counter(row["status"] for row in result.table).items())
    print(
        f"{', '.join(f'{count} {status}' for status, count in counts)}; "
        f"{result.processed} sensor records processed, {result.kept} kept from before. "
        f"See {Path(options['out'], 'summary.csv')}"
    )
    return 1 if result.failures else 0
