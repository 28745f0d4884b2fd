"""Lab 3. Run it after the lab's cells, with ``%run -i``."""

import numpy as np

# 1. The shaking has no area, so all of it belongs to the pulse.
answer_1 = apparent.sum() * raw.stats.delta * 0.01424

# 2.
answer_2 = np.degrees(np.arcsin(answer_1 / 9.81))

# 3. The two velocities differ by a cusp, whose area is A tau**2 / 24.
answer_3 = 0.1 * 10**2 / 24
