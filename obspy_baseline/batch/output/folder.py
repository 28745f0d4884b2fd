"""Claim the output folder of a run, without losing what another run left in it."""

import re
from itertools import count
from pathlib import Path

from ...errors import BaselineError
from ..files import UNFINISHED, safe_name
from ..running.job import Job
from . import store

#: The files that sum up a run, and are written anew by each.
_PAGES = re.compile(
    r"summary\.csv|report\.html|offsets\.(csv|geojson)|(offsets|map)(-\d{8}T\d{6}Z)?\.(gmt|png)"
)


def _pages(out: Path) -> list[Path]:
    return sorted(path for path in out.glob("*") if _PAGES.fullmatch(path.name))


def earlier_command(out: Path) -> str | None:
    """Return the command of the run that the folder holds, or refuse the folder."""
    if (out / store.RUN_FILE).exists():
        return str(store.read_json(out / store.RUN_FILE).get("command"))
    if foreign := _pages(out):
        raise BaselineError(
            f"{foreign[0]} is not from a batch run. Choose another folder."
        )
    return None


def claim(job: Job) -> Path | None:
    """Clear away what would look like this run's; return where another's has gone."""
    earlier, moved = earlier_command(job.out), None
    try:
        if earlier not in (None, job.command):
            names = (
                f"earlier-{safe_name(str(earlier))}" + f"-{n}" * (n > 1)
                for n in count(1)
            )
            moved = next(
                job.out / name for name in names if not (job.out / name).exists()
            )
            moved.mkdir()
            # The run file goes last, so that a killed move is taken up again.
            parts = [
                job.out / name
                for name in ("records", "waveforms", "figures", store.RUN_FILE)
            ]
            for path in filter(Path.exists, [*_pages(job.out), *parts]):
                path.rename(moved / path.name)
        if earlier != job.command:
            store.write_json(
                job.out / store.RUN_FILE, {**job.description(), "tasks": {}}
            )
        for leftover in (*_pages(job.out), *job.out.glob(f"**/.*{UNFINISHED}*")):
            leftover.unlink(missing_ok=True)
    except OSError as error:
        raise BaselineError(f"{job.out} cannot be written to ({error}).") from error
    return moved
