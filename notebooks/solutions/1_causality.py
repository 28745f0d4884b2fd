"""Lab 1. Run it after the lab's cells, with ``%run -i``."""

import numpy as np
from scipy import signal

# 1. The pendulum's poles lie on a circle of radius 2 pi / period.
answer_1 = 2 * np.pi / np.abs(sensor.poles).min()


# 2. Beyond its natural period, the sensor gives a sixth of its sensitivity.
def build_response(frequencies):
    s = 2j * np.pi * frequencies
    above = np.prod([s - zero for zero in sensor.zeros], axis=0)
    below = np.prod([s - pole for pole in sensor.poles], axis=0)
    gains = np.prod([stage.stage_gain for stage in response.response_stages])
    return gains * sensor.normalization_factor * above / below


compare_response()
answer_2 = 1e-6 * abs(build_response(1 / 300))

# 3. The causal trace is zero there. The precursor has the wrong sign.
answer_3 = np.abs(zero_phase.data[t < 20]).max() / np.abs(zero_phase.data).max()

# 4. Far below the corner, the response falls as frequency squared.
answer_4 = (4.5 / 0.1) ** 2


# 5. Without oversampling, the filter treats 30 Hz as if it were 44 Hz.
def haney(samples, oversample=5):
    repeated = np.repeat(samples, oversample)
    digital = signal.bilinear_zpk(zeros, poles, gain, fs=100 * oversample)
    motion = signal.sosfilt(signal.zpk2sos(*digital), repeated)
    return motion[oversample // 2 :: oversample]


compare_haney()
wave = np.sin(2 * np.pi * 30 * t)
answer_5 = haney(wave, 1)[t > 20].std() / haney(wave, 5)[t > 20].std()
