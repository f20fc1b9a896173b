"""Phasors before and in the fault."""

from functools import partial

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from relaysim.reports.plots.lettering import shortened, write
from relaysim.reports.plots.spectrum import highest_harmonic, spectrum
from relaysim.reports.plots.style import MUTED, PHASE_MARKERS, legend_below, phase_line, prepared
from relaysim.reports.plots.subject import Source, subject_of


def plot_phasors(source: Source, inputs: str = "I", *, at: float | None = None, ax: Axes | None = None) -> Axes:
    """Rms phasors of one cycle, and faintly those before the fault.

    Angles are from the first voltage, or without voltages the first current, before the fault.

    Args:
        source: What `replay` returned, or a record or its path.
        inputs: "I", "V", "I2" for a second winding or "IR" for the far end.
        at: The end of the cycle, in seconds; by default in the fault.
        ax: Where to draw; by default on a new figure. It is returned.

    Example: `plot_phasors("fault.cfg", "V", at=0.14)`
    """
    subject = subject_of(source)
    waves, at = subject.waves_of(inputs), subject.settled if at is None else at
    earlier = max(subject.onset - subject.cycle / 4, min(subject.cycle, subject.onset))
    has_earlier = highest_harmonic(subject, earlier) > 0 and not (subject.fault and subject.fault.starts_inside)
    reference = subject.waves_of("V" if "V" in subject.groups else subject.groups[0])[:1]
    turn = np.exp(-1j * np.nan_to_num(np.angle(spectrum(subject, reference, earlier if has_earlier else at)[0, 0])))
    during = spectrum(subject, waves, at)[0] * turn
    before = spectrum(subject, waves, earlier)[0] * turn if has_earlier else np.full(len(waves), np.nan)
    ax = prepared(ax)
    keys: list[tuple[Artist, str]] = []
    for wave, old, new in zip(waves, before, during, strict=True):
        look = partial(phase_line, wave.phase, marker=PHASE_MARKERS[wave.phase], markevery=[1], markersize=5.5)
        ax.plot([0, old.real], [0, old.imag], markerfacecolor="white", **look(linewidth=0.6))
        (line,) = ax.plot([0, new.real], [0, new.imag], zorder=3, **look(linewidth=2))
        change = f"{_polar(old)}  →  " if has_earlier else ""
        keys.append((line, f"{shortened(wave.label, 14)}: {change}{_polar(new)}"))
    if has_earlier:
        faint = Line2D([], [], color=MUTED, linewidth=0.6, marker="o", markerfacecolor="white")
        keys.append((faint, f"at {earlier:.3f} s; solid marks at {at:.3f} s"))
    size = 1.12 * (float(np.nan_to_num(np.abs([*before, *during])).max()) or 1)
    ax.axhline(0, color=MUTED, linewidth=0.6)
    ax.axvline(0, color=MUTED, linewidth=0.6)
    ax.set(xlim=(-size, size), ylim=(-size, size), aspect="equal")
    for axis, part in ((ax.xaxis, "Real"), (ax.yaxis, "Imaginary")):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        write(axis.label, f"{part}, {shortened(waves[0].unit) or 'no unit given'}")
    legend_below(ax, keys)
    return ax


def _polar(value: complex) -> str:
    if np.isnan(value):
        return "missing"
    if abs(value) < 1e-3:
        return "0"
    size = f"{abs(value):.0f}" if abs(value) >= 100 else f"{abs(value):.3g}"
    return f"{size} ∠ {np.degrees(np.angle(value)):z.0f}°"
