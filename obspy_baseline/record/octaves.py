"""Find the octave in which an earthquake stands highest above hum and traffic."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Array

#: Smoothing by this and dropping every second sample leads to the next lower octave.
_BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16
#: Hz. Hum and traffic stand highest above this, where the ground is hardly displaced.
_HIGHEST = 16.0
#: An octave's power is averaged over at least this many of its samples.
_AVERAGED = 8
#: Its height is the power that lasts this many samples, and at least this many seconds.
#: A spike or a step is over sooner, in every octave.
_LASTING_SAMPLES, _LASTING_SECONDS = 16, 1.0
#: An octave with fewer samples than this cannot show its noise.
_LEAST_SAMPLES = 128


def clearest_octave(
    components: Sequence[Array], dt: float, times: Array
) -> tuple[float, Array]:
    """Return the greatest height over an octave's median power, and that power.

    ``times`` are the evenly spaced seconds at which the power is wanted.
    """
    step, best = times[1] - times[0], (0.0, np.zeros(len(times)))
    for start, interval, squares in _octaves(components, dt):
        width = max(step, _AVERAGED * interval)
        edges = start + interval * (np.arange(len(squares) + 1) - 0.5)
        centres = times.clip(edges[0] + width / 2, edges[-1] - width / 2)
        energy = np.append(0.0, np.cumsum(squares)) * interval
        before = np.interp(centres - width / 2, edges, energy)
        after = np.interp(centres + width / 2, edges, energy)
        power = (after - before) / width
        ranked = np.sort(power)
        lasting = max(_LASTING_SAMPLES * interval, _LASTING_SECONDS) / step
        usual = ranked[len(ranked) // 2]
        height = ranked[-min(int(lasting) + 1, len(ranked))] / usual if usual else 0.0
        if height > best[0]:
            best = height, power
    return best


def _octaves(
    components: Sequence[Array], dt: float
) -> Iterator[tuple[float, float, Array]]:
    """Yield each octave's first time, its sample interval, and its summed squares."""
    start = 0.0
    while len(components[0]) >= _LEAST_SAMPLES:
        smooth = [np.convolve(row, _BINOMIAL, "valid") for row in components]
        pairs = zip(components, smooth, strict=True)
        start += 2 * dt
        if 0.5 / dt <= _HIGHEST:
            squares = [(row[2:-2] - low) ** 2 for row, low in pairs]
            yield start, dt, np.sum(squares, axis=0)
        components, dt = [row[::2] for row in smooth], 2 * dt
