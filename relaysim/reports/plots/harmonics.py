"""The harmonics of one cycle."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from relaysim.reports.plots.lettering import shortened
from relaysim.reports.plots.spectrum import spectrum
from relaysim.reports.plots.style import PHASE_COLOURS, PHASE_HATCHES, legend_below, prepared
from relaysim.reports.plots.subject import Source, subject_of

_IDLE = 0.05  # of the largest fundamental: under it, a share is only noise


def plot_harmonics(source: Source, inputs: str = "I", *, at: float | None = None, ax: Axes | None = None) -> Axes:
    """Each phase's harmonics over its own fundamental, in one cycle.

    Args:
        source: What `replay` returned, or a record or its path.
        inputs: "I", "V", "I2" for a second winding or "IR" for the far end.
        at: The end of the cycle, in seconds; by default in the fault.
        ax: Where to draw; by default on a new figure. It is returned.

    Example: `plot_harmonics("fault.cfg", "I", at=0.14)`
    """
    subject = subject_of(source)
    waves, at = subject.waves_of(inputs), subject.settled if at is None else at
    sizes, ax = np.nan_to_num(np.abs(spectrum(subject, waves, at))), prepared(ax)
    orders, live = np.arange(2, len(sizes) + 1), np.flatnonzero(sizes[0] > _IDLE * sizes[0].max())
    keys: list[tuple[Artist, str]] = []
    for place, column in enumerate(live):
        wave, width = waves[column], 0.8 / len(live)
        colour, hatch = PHASE_COLOURS[wave.phase], PHASE_HATCHES[wave.phase]
        shares = 100 * sizes[1:, column] / sizes[0, column]
        ax.bar(orders - 0.4 + (place + 0.5) * width, shares, width, color=colour, edgecolor="white", hatch=hatch)
        keys.append((Patch(facecolor=colour, edgecolor="white", hatch=hatch), shortened(wave.label, 14)))
    ax.grid(axis="x", visible=False)
    ax.set(xticks=orders, ylim=(0, max(ax.get_ylim()[1], 5)))
    ax.set(xlabel=f"Harmonic, in the cycle up to {at:.3f} s", ylabel="% of the phase's fundamental")
    legend_below(ax, keys, columns=3 if len(keys) < 4 else 2)
    return ax
