"""Read GNSS solutions as east, north and up, in metres and UTC."""

from .read import read_gnss

__all__ = ["read_gnss"]
