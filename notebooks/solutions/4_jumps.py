"""Lab 4. Run it after the lab's cells, with ``%run -i``."""

import numpy as np

import obspy_baseline as ob

# 1. A jump in acceleration is the change in the velocity's slope.
before, after = (
    np.polyfit(t[part], velocities[0][part], 1)[0]
    for part in ((t > 120) & (t < 180), t > 200)
)
answer_1 = 1e3 * (after - before)

# 2. That is a fall of only 0.05% in the variance, which any bend in a walk achieves.
answer_2 = 4 * np.log(90_000)

# 3. The steps sigma * dt add in quadrature.
answer_3 = 1e3 * 1e-3 * 0.01 * np.sqrt(30_000)

# 4. Only a jump midway gives the same velocity afterwards.
pair = ob.synthetic.earthquake(jumps=[(150, 2e-3), (165, 2e-3)])
trace = pair.stream.icbm(pair.inventory, min_separation=30)[0]
answer_4 = trace.stats.baseline.jumps[0].time - trace.stats.starttime
