"""The output folder. A run deletes or replaces only what ``run.json`` lists."""

import re
from collections.abc import Mapping
from pathlib import Path

from ...errors import BaselineError
from ..files import (
    SET_ASIDE,
    digest,
    is_unfinished,
    safe_name,
    set_aside,
    unused,
    write_bytes,
)
from . import store

#: The names of the files that sum up a run, by what wrote them in releases whose
#: ``run.json`` lists no files.
_STAMP = r"(-\d{8}T\d{6}Z)?"
_SUMMARY, _REPORT = r"summary\.csv", r"report\.html"
_TABLES, _MAPS = rf"offsets\.(csv|geojson)|offsets{_STAMP}\.gmt", rf"map{_STAMP}\.png"
#: Stands for the digest of such a file. It may be the user's, so it is never deleted.
_UNLISTED = "unlisted"
_FOLDERS = ("records", "waveforms", "figures")


def _named(out: Path, *patterns: str) -> list[str]:
    pattern = re.compile("|".join(patterns))
    return sorted(path.name for path in out.glob("*") if pattern.fullmatch(path.name))


def earlier_run(out: Path) -> tuple[str | None, dict[str, str | None]]:
    """Return the command of the folder's run, and its files with their digests.

    A folder that holds no run, but files with the names of a run's, is refused.
    """
    if not (out / store.RUN_FILE).exists():
        if foreign := _named(out, _SUMMARY, _REPORT, _TABLES, _MAPS):
            raise BaselineError(
                f"{out / foreign[0]} is not from a batch run. Choose another folder."
            )
        return None, {}
    run = store.read_json(out / store.RUN_FILE)
    command = str(run.get("command"))
    if isinstance(files := run.get("files"), dict):
        return command, {Path(name).name: files[name] for name in files}
    written = {
        _SUMMARY: True,
        _REPORT: any((out / "figures" / f"{n}.png").exists() for n in run["tasks"]),
        _TABLES: command != "causal",
        _MAPS: command == "displacement",
    }
    names = _named(out, *filter(written.get, written))
    return command, dict.fromkeys(names, _UNLISTED)


class Folder:
    """The output folder of one run.

    Opening it clears the tables, maps and report of the previous run. The results of
    another command move to a folder of their own. A file that the user has edited is
    never deleted. ``description`` is what goes into ``run.json``.
    """

    def __init__(self, out: Path, description: Mapping[str, object]) -> None:
        self.out, self.description = out, description
        #: The files that sum up this run. Each is listed before it is written, and
        #: gets its digest when the run ends.
        self.files: dict[str, str | None] = {}
        #: Where the results of another command have gone.
        self.earlier: Path | None = None
        self._aside = set((out / SET_ASIDE).rglob("*"))
        command, files = earlier_run(out)
        if command not in (None, description["command"]):
            self.earlier = unused(out / f"earlier-{safe_name(str(command))}")
            self.earlier.mkdir()
            # The run file goes last, so that a killed move is taken up again.
            for name in (*files, *_FOLDERS, store.RUN_FILE):
                if (out / name).exists():
                    (out / name).rename(self.earlier / name)
        for name, checksum in files.items():
            if checksum == _UNLISTED:
                set_aside(out, out / name)
            elif (out / name).is_file() and checksum in (None, digest(out / name)):
                (out / name).unlink()
        for folder in (".", *_FOLDERS):
            for leftover in filter(is_unfinished, (out / folder).glob(".*")):
                leftover.unlink(missing_ok=True)
        self._save()

    def reserve(self, name: str) -> Path:
        """List a file that is about to be written, and return its path."""
        set_aside(self.out, self.out / name)
        self.files[name] = None
        self._save()
        return self.out / name

    def write(self, name: str, content: str | bytes) -> None:
        """List a file and write it, in UTF-8 if it is text."""
        if isinstance(content, str):
            content = content.encode(errors="replace")
        write_bytes(self.reserve(name), content)

    def close(self) -> None:
        """Note the digests, by which a later run knows a file that was edited since."""
        self.files = {name: digest(self.out / name) for name in self.files}
        self._save()

    def newly_set_aside(self) -> list[Path]:
        """Return where the files have gone that were in this run's way."""
        added = set((self.out / SET_ASIDE).rglob("*")) - self._aside
        return sorted(filter(Path.is_file, added))

    def _save(self) -> None:
        content = {**self.description, "files": self.files}
        store.write_json(self.out / store.RUN_FILE, content)
