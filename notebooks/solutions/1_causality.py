"""Lab 1. Run it after the lab's cells, with ``%run -i``."""

import numpy as np

# 1. The pendulum's poles lie on a circle of radius 2 pi / period.
answer_1 = 2 * np.pi / np.abs(stage.poles).min()

# 2. The causal trace is zero there. The precursor has the wrong sign.
answer_2 = np.abs(zero_phase.data[t < 20]).max() / np.abs(zero_phase.data).max()

# 3. Far below the corner, the response falls as frequency squared.
answer_3 = (4.5 / 0.1) ** 2
