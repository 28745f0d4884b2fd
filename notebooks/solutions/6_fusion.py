"""Lab 6. Run it after the lab's cells, with ``%run -i``."""

import numpy as np
from scipy.interpolate import LSQUnivariateSpline

# 1. Each 10 s piece averages ten GNSS samples, which brings their noise down too.
baseline = LSQUnivariateSpline(gnss[0].times(), difference, np.arange(10, 400, 10))
answer_1 = (integrated - baseline(t))[t > 380].mean()

# 2. Sideways, that is 2.2 m times the angle's sine, or over half a metre.
turned.recover_displacement(great.inventory, method="gnss", gnss=gnss)
answer_2 = turned[0].stats.baseline.displacement.azimuth_error

# 3. Both stations are kilometres from the fault, and displacement falls with distance.
vectors = {
    row["station"].split(".")[1]: np.array([row["east_m"], row["north_m"]])
    for row in rows
}
answer_3 = np.linalg.norm(vectors["CLC"] - vectors["TOW2"])
