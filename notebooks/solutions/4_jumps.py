"""Lab 4. Run it after the lab's cells, with ``%run -i``."""

import numpy as np

import obspy_baseline as ob

# 1. That is a fall of only 0.05% in the variance, which any bend in a walk achieves.
answer_1 = 4 * np.log(90_000)

# 2. The steps sigma * dt add in quadrature.
answer_2 = 1e3 * 1e-3 * 0.01 * np.sqrt(30_000)

# 3. Only a jump midway gives the same velocity afterwards.
pair = ob.synthetic.earthquake(jumps=[(150, 2e-3), (165, 2e-3)])
trace = pair.stream.icbm(pair.inventory, min_separation=30)[0]
answer_3 = trace.stats.baseline.jumps[0].time - trace.stats.starttime
