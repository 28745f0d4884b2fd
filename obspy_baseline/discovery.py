"""Find the entry points that extend the package."""

from importlib.metadata import EntryPoint, entry_points


def discover(group: str) -> list[EntryPoint]:
    """Return a group's entry points, ours first so that none is shadowed."""
    found = entry_points(group=group)
    return sorted(
        found, key=lambda e: (not e.value.startswith("obspy_baseline."), e.name)
    )
