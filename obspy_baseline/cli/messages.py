"""What the command says, in its own terms: flags, not Python arguments."""

import re
from collections import Counter
from pathlib import Path

from ..batch.run import BatchResult
from ..table import cell

#: Failures that are printed; the table has them all.
_MOST_LINES = 20
_ARGUMENTS = (
    "inventory|units|gain|pre_event|coda|event|window|overrides|gnss_sigma|gnss|method|"
    "offset_sigma|offset|output|delay|freqmin|freqmax|highpass_corners|lowpass_corners|"
    "bad_value|min_separation|max_jumps|max_iterations|criterion|keep|split|smoothing|"
    "system_variance|oversample|antialias"
)
_PHRASES = {
    "Trim the trace to the event.": "Give the earthquake's origin time with --event.",
    "Use tr.split() and keep": "Give --event, which keeps",
    "Use st.merge() if the pieces join up, or else keep": "Give --event, which keeps",
    "settle=True removes": "a run without --no-settle removes",
    "rotate after the correction instead, with to_enu()": "use unrotated data",
    "settle=": "--no-settle",
    "refine=": "--no-refine",
}
_COMMANDS = {
    "remove_response_causal": "causal",
    "recover_displacement": "displacement",
    "icbm": "icbm",
}


def in_flags(message: str) -> str:
    """Return a message with each Python argument replaced by the command's flag.

    >>> in_flags("Pass inventory=, or units='gal'; raise max_jumps.")
    'Pass --inventory, or --units gal; raise --max-jumps.'
    """
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    message = re.sub(
        rf"(?<!by )\b({'|'.join(_COMMANDS)})\(([^()]*)\)",
        lambda m: f"obspy-baseline {_COMMANDS[m[1]]} {m[2]}".rstrip(),
        message,
    )
    message = re.sub(
        r"Mark them as gaps with tr\.data = .*", "Cut them out of the file.", message
    )
    message = re.sub(
        rf"\b({_ARGUMENTS})=(?:'([^']*)'|(-?\d+(?:\.\d+)?(?:e-?\d+)?))?",
        lambda m: f"--{m[1].replace('_', '-')} {m[2] or m[3] or ''}".rstrip(),
        message,
    )
    return re.sub(
        r"(?<![\w-])(max_jumps|max_iterations|min_separation|(?:high|low)pass_corners|freqm(?:in|ax))\b",
        lambda m: "--" + m[1].replace("_", "-"),
        message,
    )


def failure_lines(result: BatchResult) -> list[str]:
    """Return a line for each of the first failures."""
    failures = result.failures
    lines = [
        ": ".join(
            cell(part)
            for part in ("failed", row["file"], row["id"], row["reason"])
            if part
        )
        for row in failures[:_MOST_LINES]
    ]
    if rest := Counter(row["flags"] for row in failures[_MOST_LINES:]):
        causes = ", ".join(f"{count} {code}" for code, count in rest.most_common())
        lines.append(f"failed as well: {causes}")
    return lines


def closing_lines(result: BatchResult, out: Path) -> list[str]:
    """Return the counts of a run, and where its results are."""
    counts = sorted(Counter(row["status"] for row in result.table).items())
    lines = [
        f"{', '.join(f'{count} {status}' for status, count in counts)}; "
        f"{result.processed} sensor records processed, {result.kept} kept from before."
    ]
    if warned := [row for row in result.table if row["warnings"]]:
        example = f"{cell(warned[0]['id'])}: {cell(warned[0]['warnings'])}"
        lines.append(f"Traces with warnings: {len(warned)}, such as {example}")
    if result.earlier:
        lines.append(
            "The earlier results in that folder are kept in "
            f"{out / result.earlier.name}"
        )
    names = ("summary.csv", "offsets.csv", "map.png", "report.html")
    lines.append(
        "See " + ", ".join(str(out / name) for name in names if (out / name).exists())
    )
    return lines
