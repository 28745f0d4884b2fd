"""Positions on the WGS84 ellipsoid. Angles are in degrees, and lengths in metres."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array

_RADIUS, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)


class Position(NamedTuple):
    """A place, with its height above the ellipsoid."""

    latitude: float
    longitude: float
    elevation: float


def earth_centred(geodetic: Array) -> Array:
    """Turn rows of latitude, longitude and height into rows of x, y and z."""
    (latitude, longitude), height = np.radians(geodetic[:2]), geodetic[2]
    normal = _RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis = (normal + height) * np.cos(latitude)
    z = (normal * (1 - _ECCENTRICITY_SQUARED) + height) * np.sin(latitude)
    return np.array([from_axis * np.cos(longitude), from_axis * np.sin(longitude), z])


def position_of(point: Array) -> Position:
    """Return the geodetic position of an Earth-centred point near the surface."""
    x, y, z = point
    from_axis, lifted = np.hypot(x, y), z
    for _ in range(8):  # each pass gains two digits
        sine = lifted / np.hypot(from_axis, lifted)
        normal = _RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2)
        lifted = z + normal * _ECCENTRICITY_SQUARED * sine
    latitude, longitude = np.degrees([np.arctan2(lifted, from_axis), np.arctan2(y, x)])
    height = np.hypot(from_axis, lifted) - normal
    return Position(float(latitude), float(longitude), float(height))


def local_axes(position: Position) -> Array:
    """Return the Earth-centred unit vectors east, north and up, as rows."""
    latitude, longitude = np.radians(position[:2])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    outward = np.array([np.cos(longitude), np.sin(longitude), 0.0])
    up = np.cos(latitude) * outward + [0.0, 0.0, np.sin(latitude)]
    return np.array([east, np.cross(up, east), up])
