"""Draw overview.png, the README's figure: ``python docs/overview.py``."""

from pathlib import Path

import obspy_baseline as ob
from obspy_baseline.plotting.common import (
    BLACK,
    GREY,
    ORANGE,
    TIME,
    label,
    panels,
    series,
)

made = ob.synthetic.earthquake(4, duration=150, offset=0.8, tilt=0.002, tilt_duration=6)
raw = made.stream.copy().broaden(made.inventory, "DISP")[0]
filtered = made.stream.copy().remove_response_causal(made.inventory, "DISP")[0]
ours = made.stream.recover_displacement(made.inventory)[0]
words = "recover_displacement: {value:.2f} ± {sigma:.2f} m"

figure, ((ax,),) = panels(1, 1, width=9)
series(ax, raw.data, 0.01, color=GREY, lw=1.5, ls="-.", label="integrated twice")
series(ax, filtered.data, 0.01, color=ORANGE, lw=1, label="high-passed at 0.05 Hz")
series(
    ax, ours.data, 0.01, lw=2, label=words.format(**ours.stats.baseline.displacement)
)
ax.axhline(0.8, color=BLACK, ls=":", label="true offset")
ax.set(xlim=(0, 150), ylim=(-0.4, 1.6))
label(ax, TIME, "m", "A synthetic accelerogram with a permanent offset and a tilt")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)
