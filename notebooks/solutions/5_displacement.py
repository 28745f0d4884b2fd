"""Lab 5. Run it after the lab's cells, with ``%run -i``."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import cumulative_trapezoid

import obspy_baseline as ob


def offset(component):
    slope, intercept = np.polyfit(t[t > 40], velocity[component][t > 40], 1)
    baseline = slope * (t + intercept / slope).clip(0)
    displacement = cumulative_trapezoid(velocity[component] - baseline, t, initial=0)
    return displacement[t > 70].mean()


# 1. A little over a metre to the south. On the real record, another window moves it by
# several centimetres: the line is so flat that its crossing is poorly known.
answer_1 = offset("N")

# 2. South-southeast, nearly along the fault.
answer_2 = np.degrees(np.arctan2(offset("E"), offset("N")))

# 3. A tau**2 / 24: as large as the offset itself.
answer_3 = 0.01 * 70**2 / 24

# 4. One number from geodesy decides what the accelerometer cannot.
pinned = great.stream.copy().recover_displacement(great.inventory, offset={"E": 2.0})
answer_4 = ob.summary(pinned)[0]["pgd_m"]


def rotd50(stream, periods):
    table = ob.response_spectrum(stream, periods)
    return np.array([row["sd_m"] for row in table if row["component"] == "RotD50"])


# 5. The filter takes the fling away. It does little harm up to half its corner period
# of 10 s, but has removed over a third of SD at that period.
filtered = clc.select(component="[EN]").copy().detrend("demean")
filtered.filter("highpass", freq=0.1, zerophase=True)
periods = np.geomspace(1, 100, 41)
plt.figure()
plt.semilogx(periods, rotd50(filtered, periods) / rotd50(done, periods))
plt.gca().set(xlabel="Period (s)", ylabel="Filtered over unfiltered")
answer_5 = (rotd50(filtered, 50) / rotd50(done, 50)).item()
