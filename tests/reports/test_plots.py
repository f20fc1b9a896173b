import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.path import Path

import relaysim
from relaysim.records.record import StatusChannel
from relaysim.reports.plots.decimation import extremes
from relaysim.reports.plots.elements import lanes_of
from relaysim.reports.plots.impedance import impedance, loops_that_matter
from relaysim.reports.plots.style import PHASE_COLOURS
from relaysim.reports.plots.subject import Subject
from relaysim.reports.plots.zone_outlines import outline_at, static_outline
from tests.support import balanced, record_of, settings_for, sine

REACH = cmath.rect(3.2, math.radians(84))


@pytest.fixture
def ax():
    return Figure().subplots()


def zone_of(subject, name):
    return subject.elements(lambda values: values.name == name)[name].block


def keys(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@given(st.integers(1, 3000), st.integers(1, 40), st.integers(0, 2**32 - 1))
def test_decimation_keeps_the_peaks_and_the_gaps(count, columns, seed):
    random = np.random.default_rng(seed)
    values = random.standard_cauchy(count)
    values[1:][random.random(count - 1) < 0.002] = np.nan
    kept = values[extremes(values, columns)]
    assert len(kept) <= 3 * columns + 2
    assert (np.nanmin(kept), np.nanmax(kept)) == (np.nanmin(values), np.nanmax(values))
    assert np.isnan(kept).any() == np.isnan(values).any()


def test_phases_differ_in_greyscale():
    greys = sorted(np.dot(to_rgb(PHASE_COLOURS[phase]), (0.299, 0.587, 0.114)) for phase in "ABC")
    assert np.diff(greys).min() > 0.15


def test_a_mho_is_the_circle_on_its_reach_and_a_quad_has_its_corner(case):
    subject = Subject(case("line-fault"))
    for name, loop in (("21G1", "AG"), ("21P1", "BC")):
        assert abs(static_outline(zone_of(subject, name), loop) - REACH / 2) == pytest.approx(1.6, abs=1e-4)
    quad = static_outline(zone_of(subject, "21G2"), "AG")
    assert quad.imag.max() == pytest.approx(5 * math.sin(math.radians(84)), abs=1e-4)
    assert quad.real.max() == pytest.approx(6 + 5 * math.cos(math.radians(84)), abs=0.03)


def test_memory_stretches_a_mho_back_to_the_source():
    time, source, fault = np.arange(1200) / 3840, 2j, cmath.rect(1.5, math.radians(84))
    current = 66.4 / (source + fault) * (time >= 0.2)
    record = record_of(balanced("I", time, current) | balanced("V", time, 66.4 - source * current), 3840)
    subject = Subject(relaysim.replay(record, settings_for("generic", {"21P1": {"reach": 3.2, "angle": 84}})))
    zone, index = zone_of(subject, "21P1"), subject.pass_at(0.25)
    assert impedance(zone, "AB")[index] == pytest.approx(fault, abs=0.02)
    assert abs(outline_at(zone, "AB", index) - (REACH - source) / 2) == pytest.approx(abs(REACH + source) / 2, rel=0.02)


def test_the_mark_is_at_the_fault_and_inside_the_zone_that_operated(case, ax):
    assert relaysim.plot_impedance(case("line-fault"), ax=ax) is ax
    ((across, up),) = ax.lines[-1].get_xydata()
    assert complex(across, up) == pytest.approx(0.45 * cmath.rect(4, math.radians(84)), abs=0.15)
    polarised = next(line for line in ax.lines if line.get_color() == "#007a7a")
    assert Path(polarised.get_xydata()).contains_point((across, up))
    assert ax.get_aspect() == 1
    assert loops_that_matter(Subject(case("fault-behind"))) == [["AB", "BC", "CA"]]


def test_the_restraint_characteristic_has_the_set_slopes(case, ax):
    tables = {"87T": {"pickup": 0.3, "slopes": 2, "slope1": 25, "breakpoint1": 1, "slope2": 60}}
    result = case("transformer-fault")
    document = {key: value for key, value in result.settings.document.items() if key[0] not in "58"}
    relaysim.plot_restraint(relaysim.replay(result.record, document | tables | {"model": "generic"}), ax=ax)
    across, up = ax.lines[-1].get_data()
    assert across[-1] > 1.2
    assert up == pytest.approx(np.maximum(0.3, np.where(across < 1, 0.25 * across, 0.25 + 0.6 * (across - 1))))


def test_the_time_current_track_ends_on_the_curve(case, ax):
    relaysim.plot_time_current(case("feeder-fault"), ax=ax)
    curve, _, mark = ax.lines[:3]
    assert np.interp(24, *curve.get_data()) == pytest.approx(0.2 * 13.5 / (6 - 1), rel=0.01)
    assert mark.get_xydata()[0] == pytest.approx([24, 0.54], rel=0.03)


def test_phasors_and_harmonics_of_known_waves(ax):
    time = np.arange(600) / 2000  # not a whole number of samples a cycle
    waves = balanced("V", time, 60j) | balanced("I", time, cmath.rect(5, math.radians(60)))
    waves["IA"] = waves["IA"] + sine(time, 1, 120) + sine(time, 0.5j, 300)
    record = record_of(waves, 2000)
    assert keys(relaysim.plot_phasors(record, at=0.2, ax=ax))[1].endswith("5 ∠ -150°")
    bars = relaysim.plot_harmonics(record, at=0.2, ax=Figure().subplots()).containers[0]
    assert [bar.get_height() for bar in bars][:4] == pytest.approx([20, 0, 0, 10], abs=1e-6)


def test_the_records_own_trip_is_drawn_beside_ours(case):
    result = case("line-fault")
    record = replace(result.record, status=(StatusChannel("TRIP", result.record.time >= 0.125),))
    ours, theirs = lanes_of(Subject(relaysim.replay(record, result.settings)))[-2:]
    assert ours.bars["operated"][0, 0] == pytest.approx(result.trip_time)
    assert (theirs.label, theirs.bars["recorded"][0, 0]) == ("recorded TRIP", pytest.approx(0.125, abs=3e-4))


@pytest.mark.parametrize(
    ("plot", "arguments", "cause"),
    [
        (relaysim.plot_impedance, (), "No distance zone"),
        (relaysim.plot_restraint, (), "needs a restrained differential"),
        (relaysim.plot_harmonic_restraint, (), "no 87T"),
        (relaysim.plot_waveforms, ("V",), 'no inputs "V". It has: I'),
    ],
)
def test_a_plot_that_does_not_fit_the_relay_says_so(case, ax, plot, arguments, cause):
    with pytest.raises(relaysim.RelaysimError, match=cause):
        plot(case("feeder-fault"), *arguments, ax=ax)
