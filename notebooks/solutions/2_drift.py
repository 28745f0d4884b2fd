"""Lab 2. Run it after the lab's cells, with ``%run -i``."""

# 1. A = (A T) * (1 / T), and the angle is A / g.
answer_1 = spectrum.at_zero * spectrum.first_zero / 9.81 * 1e6

# 2. A T**2 / 2.
answer_2 = 9.81 * 10e-6 * 200**2 / 2

# 3. A late start leaves a steady velocity. The offset's own spectrum moves the
# first zero, and so the onset: that is why refine=False misses the displacement.
answer_3 = 0.002 * 0.1 * 254
