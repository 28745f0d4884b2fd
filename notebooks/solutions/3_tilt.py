"""Lab 3. Run it after the lab's cells, with ``%run -i``."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import argrelmax, argrelmin

import obspy_baseline as ob

# 1. The shaking has no area, so all of it belongs to the pulse.
answer_1 = apparent.sum() * raw.stats.delta * 0.01424

# 2.
answer_2 = np.degrees(np.arcsin(answer_1 / 9.81))


# 3. The filter cannot foresee the bend, so it lags there.
def kalman_filter(samples, q, r):
    f = np.array([[2.0, -1.0], [1.0, 0.0]])
    x, p, trend = np.zeros(2), 1e6 * r * np.eye(2), []
    for sample in samples:
        x, p = f @ x, f @ p @ f.T + np.diag([q, 0.0])
        gain = p[:, 0] / (p[0, 0] + r)
        x, p = x + gain * (sample - x[0]), p - np.outer(gain, p[0])
        trend.append(x[0])
    return np.array(trend)


compare_kalman()
answer_3 = np.max(smoothed - kalman_filter(velocity, q, r))


# 4. The first sifting removes the pulse, and the second only tidies up.
def first_mode(series):
    while True:
        knots = [np.r_[0, find(series)[0], -1] for find in (argrelmax, argrelmin)]
        mean = sum(CubicSpline(times[k], series[k])(times) for k in knots) / 2
        if np.sum(mean**2) < 0.3 * np.sum(series**2):
            return series - mean
        series = series - mean


compare_modes()
answer_4 = first_mode(output).std()

# 5. The two velocities differ by a cusp, whose area is A tau**2 / 24.
answer_5 = 0.1 * 10**2 / 24

# 6. The two steps are the components of one vector, of length g sin(tilt).
answer_6 = 2000 * np.hypot(*tables["kalman"]["tilt_m_s2"]) / 9.81

# 7. The side that rises is the one toward which the sensor seems to accelerate.
tow2, its_inventory = fetch("TOW2")
for method in ("emd", "spectral", "kalman"):
    corrected = tow2.copy().tilt_compensate(method, its_inventory)
    row = ob.summary(corrected.select(component="N"))[0]
    answer_7 = row["station_tilt_azimuth_deg"]
    print(f"{method}: {1e3 * row['station_tilt_rad']:.3f} mrad, {answer_7:.0f}°")
