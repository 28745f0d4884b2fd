"""What the command prints at the end of a run."""

from collections import Counter
from pathlib import Path

from ..batch.run import BatchResult
from ..table import cell

#: Failures that are printed; the table has them all.
_MOST_LINES = 20
_MAIN_FILES = ("summary.csv", "offsets.csv", "flatfile.csv", "map.png", "report.html")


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
        f"{', '.join(f'{count} {status}' for status, count in counts) or 'no rows'}; "
        f"{result.processed} sensor records processed, {result.kept} kept from before."
    ]
    if warned := [row for row in result.table if row["warnings"]]:
        example = f"{cell(warned[0]['id'])}: {cell(warned[0]['warnings'])}"
        lines.append(f"Traces with warnings: {len(warned)}, such as {example}")
    names = [name for name in result.files if name in _MAIN_FILES]
    return [*lines, *result.notes, "See " + ", ".join(str(out / n) for n in names)]
