"""Lab 5. Run it after the lab's cells, with ``%run -i``."""

import numpy as np

# 1. A tau**2 / 24: as large as the offset itself.
answer_1 = 0.01 * 70**2 / 24

# 2. One number from GNSS settles what the accelerometer cannot.
pinned = great.stream[0].copy().recover_displacement(great.inventory, offset=2.0)
answer_2 = np.abs(pinned.data).max()
