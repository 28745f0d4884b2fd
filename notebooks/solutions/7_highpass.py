"""Lab 7. Run it after the lab's cells, with ``%run -i``."""

import matplotlib.pyplot as plt
import numpy as np

import obspy_baseline as ob

# 1. Start from the peak, since the ratio may pass 3 by chance lower down.
below_peak = frequencies < frequencies[np.argmax(shaking)]
answer_1 = frequencies[below_peak & (shaking / quiet < 3)].max()

# 2. The waves below the corner are lost, and the noise above it is kept.
trials = np.geomspace(0.05, 1, 30)
misfits = [misfit(displacement(corner)) for corner in trials]
plt.figure()
plt.loglog(trials, misfits, label="any corner")
plt.plot(answer_1, misfit(displacement(answer_1)), "o", label="three times the noise")
plt.plot(auto_corner, misfit(auto), "s", label='highpass="auto"')
plt.gca().set(xlabel="Corner (Hz)", ylabel="Misfit")
plt.legend()
answer_2 = min(misfits)

# 3. The spectrum falls so steeply that three times the noise moves the corner by far
# less than three times. Still, each pair of sensor and earthquake needs its own.
predicted = frequencies[below_peak & (shaking / (3 * quiet) < 3)].max()
print(f"Predicted for the noisier sensor: {predicted:.2f} Hz")
noisy = record(noise=3e-4)
noisy.stream.recover_displacement(noisy.inventory)
answer_3 = ob.summary(noisy.stream)[0]["highpass_hz"]
