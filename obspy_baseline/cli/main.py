"""The ``obspy-baseline`` command."""

import logging
import sys
from collections.abc import Sequence
from pathlib import Path

from ..batch.run import run_batch
from ..errors import BaselineError
from ..spelling import spelled_by
from .arguments import build_parser, flags_of
from .flag_spelling import FlagSpelling
from .messages import closing_lines, failure_lines


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the ``obspy-baseline`` command.

    Parameters
    ----------
    arguments : sequence of str, optional
        The words after the command's name. By default, those of the command line.

    Returns
    -------
    int
        The exit status: 0 if everything was processed, 1 if a file or a trace failed,
        2 for a wrong call or a full disk, and 130 after an interruption.
    """
    parser = build_parser()
    options = vars(parser.parse_args(arguments))
    if options["command"] == "displacement" and "offset" in options:
        options["offset"] = dict(options["offset"])
    # The closing lines print what the run logs.
    logging.getLogger("obspy_baseline").addHandler(logging.NullHandler())
    try:
        if options["command"] == "demo":
            from .demo import run_demo

            print(run_demo(Path(options["out"])))
            return 0
        with spelled_by(FlagSpelling(flags_of(parser))):
            result = run_batch(**options)
    except BaselineError as error:
        print(f"obspy-baseline: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("obspy-baseline: stopped; the same command resumes.", file=sys.stderr)
        return 130
    for line in failure_lines(result):
        print(line, file=sys.stderr)
    print("\n".join(closing_lines(result, Path(options["out"]))))
    return 1 if result.failures else 0
