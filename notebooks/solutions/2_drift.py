"""Lab 2. Run it after the lab's cells, with ``%run -i``."""

import numpy as np

# 1. Each sum, times the sample interval, is one integration.
centred = raw.data - raw.data[t < 0].mean()
answer_1 = np.cumsum(np.cumsum(centred))[-1] * raw.stats.delta**2

# 2. For so small an angle, the tilt is A / g.
coda = (t > 40) & (t < 90)
slope, intercept = np.polyfit(t[coda], velocity[coda], 1)
answer_2 = abs(slope) / 9.81 * 1e6

# 3. It falls within the strongest shaking, and leaves about 0.2 m to the north.
answer_3 = -intercept / slope

# 4. The ground's own motion fills the zero in a little, and shifts it.
first_zero = frequencies[np.argmax(np.diff(np.abs(spectrum)) > 0)]
step = spectrum[0].real * first_zero
answer_4 = t[-1] - 1 / first_zero

# 5. A T**2 / 2.
answer_5 = 9.81 * 10e-6 * 200**2 / 2
