"""Lab 4. Run it after the lab's cells, with ``%run -i``."""

import matplotlib.pyplot as plt
import numpy as np

import obspy_baseline as ob

# 1. A jump in acceleration is the change in the velocity's slope.
before, after = (
    np.polyfit(t[part], quake[part, 0], 1)[0]
    for part in ((t > 120) & (t < 180), t > 200)
)
answer_1 = 1e3 * (after - before)


# 2. Nearly all that remains is the shaking.
def residuals(velocity, jump_times):
    ramps = [(t - time).clip(0) for time in jump_times]
    design = np.column_stack([np.ones_like(t), t, *ramps])
    return velocity - design @ np.linalg.lstsq(design, velocity, rcond=None)[0]


answer_2 = 1e3 * np.sqrt(np.mean(residuals(quake, [50, 105, 185]) ** 2))


# 3. There are six coefficients and a variance, and four parameters for each jump.
def bic(residual, count):
    n, k = residual.size, 7 + 4 * count
    return k * np.log(n) + n * np.log(np.mean(residual**2))


quake_bic, white_bic, walk_bic = draw_bic(quake), draw_bic(white), draw_bic(walk)
answer_3 = quake_bic[2] - quake_bic[3]

# 4. The penalty is 4 ln N, or 34. Almost any bend in a random walk gains more. With
# all 90,000 samples, as in the paper, 0.05% would be enough.
answer_4 = 100 * (1 - np.exp(-4 * np.log(walk.size) / walk.size))

# 5. The steps sigma * dt add in quadrature.
answer_5 = 1e3 * 1e-3 * 0.01 * np.sqrt(30_000)

# 6. It chooses none: a false jump now gains far less than its penalty.
steps_bic = np.array(
    [bic(np.diff(residuals(walk, times), axis=0), len(times)) for times in search(walk)]
)
plt.figure()
plt.plot(steps_bic - steps_bic.min(), "o-")
plt.gca().set(xlabel="Number of jumps", ylabel="BIC of the residual's steps")
answer_6 = steps_bic[3] - steps_bic[0]

# 7. Only a jump midway gives the same velocity afterwards.
pair = ob.synthetic.earthquake(jumps=[(150, 2e-3), (165, 2e-3)])
trace = pair.stream.icbm(pair.inventory, min_separation=30)[0]
answer_7 = trace.stats.baseline.jumps[0].time - trace.stats.starttime
