"""Lab 1. Run it after the lab's cells, with ``%run -i``."""

import numpy as np
from scipy import signal

# 1. The pendulum's poles lie on a circle of radius 2 pi / period.
answer_1 = 2 * np.pi / np.abs(stage.poles).min()

# 2. The causal trace is zero there. The precursor has the wrong sign.
answer_2 = np.abs(zero_phase.data[t < 20]).max() / np.abs(zero_phase.data).max()

# 3. Far below the corner, the response falls as frequency squared.
answer_3 = (4.5 / 0.1) ** 2


# 4. Without oversampling, the filter treats 30 Hz as if it were 44 Hz.
def haney(samples, oversample=5):
    repeated = np.repeat(samples, oversample)
    digital = signal.bilinear_zpk(zeros, poles, gain, fs=100 * oversample)
    motion = signal.sosfilt(signal.zpk2sos(*digital), repeated)
    return motion[oversample // 2 :: oversample]


compare_haney()
wave = np.sin(2 * np.pi * 30 * t)
answer_4 = haney(wave, 1)[t > 20].std() / haney(wave, 5)[t > 20].std()
