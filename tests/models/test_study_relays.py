"""The overcurrent, voltage and distance relays of the studies, on injected waveforms."""

import csv
import subprocess
import sys

import numpy as np
import pytest

import relaysim
from relaysim.base.errors import SettingsError
from tests.elements.line_support import both, fault
from tests.models.study_tables import load
from tests.support import LINE, balanced, first, picked_up, record_of, run, settings_for, sine, step

# At five times pickup, by hand from the makers' formulas.
ABB_VERY = 2.855 / 24 + 0.0712
TIMES = [
    ("ge-dfp100", "GE VI", 2, 2 * (3.922 / 24 + 0.0982)),
    ("ge-dfp300", "Extremely Inverse", 2, 2 * (5.64 / 24 + 0.02434)),
    ("ge-f650", "IEEE Very Inverse", 0.5, 0.5 * (19.61 / 24 + 0.491)),
    ("ge-mifp", "IEC Curve B", 0.1, 0.3375),
    ("ge-mdp", "53 Very Inverse", 2, (28.447 / (5**1.702 - 1) + 1.007) * 0.2 + 0.018),
    ("ge-mdp", "ANSI Extremely Inverse", 2, (58.132 / (5**2.135 - 1) + 0.166) * 0.2 + 0.02),
    ("ge-sr735", "ANSI Extremely Inverse", 2, 2 * (0.0399 + 0.2294 / 4.5 + 3.0094 / 4.5**2 + 0.7222 / 4.5**3)),
    ("abb-dpu2000", "ANSI Very Inverse", 1, ABB_VERY),
    ("abb-gpu2000r", "ANSI Very Inverse", 1, ABB_VERY),
    ("abb-pcd2000", "ANSI Very Inverse", 1, ABB_VERY),
    ("abb-spaj140c", "RXIDG", 0.1, 5.8 - 1.35 * np.log(50)),
    ("abb-rxide4", "IEC VI", 0.1, 0.3375),
    ("nulec-n24", "IEC Extremely Inverse", 0.1, 8 / 24),
    ("micom-p442", "IEC Very Inverse", 0.1, 0.3375),
    ("westinghouse-mco", "CO-8", 12, (477.84 + 4122.08 / 3.73) * 12 / 24000),
    ("westinghouse-co", "CO-8", 2, (477.84 + 4122.08 / 3.73) * 12 / 24000),
    ("eaton-digitrip520", "Long Delay", 2, 2 * 36 / 25),
]


def timed(model, curve, dial, **more):
    return settings_for(model, {"51P": {"pickup": "5 A", "curve": curve, "dial": dial, **more}})


@pytest.mark.parametrize(("model", "curve", "dial", "seconds"), TIMES)
def test_a_curve_and_its_waveform(model, curve, dial, seconds):
    assert relaysim.curve_times(model, curve, dial, [5]) == pytest.approx([seconds])
    waves = [step(4.9), *(step(25, degrees=degrees) for degrees in (0, 60, 120))]
    under, *histories = run(timed(model, curve, dial), waves, seconds + 0.1)
    assert under.trip_time is None
    assert [history.trip_time for history in histories] == pytest.approx([seconds] * 3, rel=0.01, abs=0.012)


def test_the_mdp_s_pieces_and_its_level_end():
    by_hand = [0.0006 / (2**0.00001 - 1) + 5.644, 0.746 / (4**0.01 - 1) - 5.63, 0.00085 / (10**0.00001 - 1) - 12.53]
    by_hand += [(250 - 4.5 * multiple) / 10 for multiple in (25, 31)]
    assert relaysim.curve_times("ge-mdp", "66 Long Time", 10, [2, 4, 10, 25, 60]) == pytest.approx(by_hand)


def test_the_co_against_readings_of_its_graphs():
    readings = [("CO-7", 1, 4, 0.4), ("CO-8", 1.2, 4, 0.6), ("CO-9", 2.1, 4, 0.7), ("CO-11", 5, 4, 2)]
    for curve, dial, multiple, seconds in [*readings, ("CO-8", 4, 6, 1.34), ("CO-8", 5, 6, 1.685)]:
        assert relaysim.curve_times("westinghouse-co", curve, dial, [multiple]) == pytest.approx([seconds], rel=0.07)


def test_recloser_curves_pass_through_their_points(reference_tables):
    with (reference_tables / "recloser_curves.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if float(row["multiple"]) > 1][::7]
    assert len({row["curve"] for row in rows}) == 38
    for row in rows:
        times = relaysim.curve_times("cooper-form4c", row["curve"], 1, [float(row["multiple"])])
        assert times == pytest.approx([float(row["seconds"])])


def test_a_recloser_curve_by_its_old_name_on_a_waveform():
    (history,) = run(timed("cooper-form4c", "Kyle C", 0.1), step(5 * 1.11), 1.3)
    assert history.trip_time == pytest.approx(1.1626, rel=0.02)


def test_added_shortest_and_longest_times_and_the_threshold():
    settings = timed("nulec-n24", "IEC VI", 0.1, additional_time=0.1, minimum_time=0.25, maximum_time=2)
    histories = run(settings, [step(5 * multiple) for multiple in (1.08, 1.2, 4, 28)], 2.1)
    assert [history.trip_time for history in histories] == pytest.approx([None, 2, 0.55, 0.25], abs=0.02)
    assert not picked_up(histories[0])
    with pytest.raises(SettingsError, match="minimum_time is above maximum_time"):
        timed("generic", "IEC VI", 0.1, minimum_time=3, maximum_time=2)


def test_the_spaj_s_high_set_stops_its_curve():
    tables = {"51P": {"pickup": 1, "curve": "IEC EI", "k": 0.05}, "50P1": {"pickup": 10, "delay": 0.3}}
    under, above = run(settings_for("abb-spaj140c", tables), [step(45), step(60)], 0.4)
    assert (under.trip_time, above.trip_time) == pytest.approx((0.05, 0.3), abs=0.015)


def test_the_n24_looks_forwards_at_a_setting_sheet_s_angles():
    stage = {"pickup": 200, "curve": "IEC VI", "dial": 0.05, "direction": "forward"}
    tables = {"51P": stage | {"pickup": 1200}, "51N": stage}
    tables |= {"67P": {"characteristic_angle": 45}, "67N": {"characteristic_angle": 110, "minimum_voltage": 5}}

    def behind(time):
        return {name: -wave if name[0] == "I" else wave for name, wave in fault()(time).items()}

    ahead, reverse = run(settings_for("nulec-n24", tables), [fault(), behind], 0.2)
    assert (picked_up(ahead), picked_up(reverse)) == ({"51P", "51N"}, set())


def test_the_miv_needs_no_ct():
    settings = load("ge-miv", {"27P1": {"pickup": 46, "delay": 0.1}, "59P1": {"pickup": 69}}, vt="66000/100")
    waves = [lambda time, volts=volts: balanced("V", time, np.where(time < 0, 57.7, volts)) for volts in (45, 58, 71)]
    low, normal, high = run(settings, waves, 0.2)
    assert [picked_up(each) for each in (low, normal, high)] == [{"27P1"}, set(), {"59P1"}]
    assert first(low, "27P1", "operate") - first(low, "27P1") == pytest.approx(0.1)


@pytest.mark.parametrize(("model", "slowest"), [("micom-p442", 0.03), ("aeg-sd34", 0.045)])
@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_zone_1_reaches_within_five_percent(model, slowest, kind):
    waves = [fault(kind, position, 0.02 + shift) for position in (0.4, 0.76, 0.84) for shift in (0, 0.002, 0.004)]
    histories = run(settings_for(model, both(1, 3.2)), waves, 0.15)
    assert [history.trip_time is not None for history in histories] == [True] * 6 + [False] * 3
    assert histories[0].trip_time - 0.02 < slowest


def test_a_polygon_is_set_by_its_reactance():
    zone = {"shape": "polygon", "X ZONE": 2 * np.sin(np.radians(84)), "R PG ZONE": 5, "angle": 60}
    histories = run(
        settings_for("micom-p442", {"line": LINE, "21G1": zone}), [fault("AG", 0.48), fault("AG", 0.52)], 0.15
    )
    assert [history.trip_time is not None for history in histories] == [True, False]
    with pytest.raises(SettingsError, match="either reach or reactance_reach"):
        settings_for("micom-p442", {"line": LINE, "21G1": zone | {"reach": 2}})


UNGROUNDED = {
    "ge-f650": {
        "50IG": {"vl": 20, "vh": 30, "il": "8 mA", "ih": "16 mA", "delay": 0.1, "direction": "forward"},
        "67SG": {"mta": 90, "pol_v_threshold": 15},
    },
    "ge-dfp300": {"67NUH": {"VLHPU": 20, "VHHPU": 30, "ILHPU": "8 mA", "IHHPU": "16 mA", "67NUHDLY": 0.1}},
}


def ground_fault(volts, milliamperes, lead=90):
    """3V0, and the current's lead on -3V0."""

    def waves(time):
        shift, current = sine(time, -volts / 3 * (time > 0)), milliamperes / 1e3 * np.exp(1j * np.radians(lead))
        voltages = {name: wave + shift for name, wave in balanced("V", time, 57.7).items()}
        return voltages | {"ISG": sine(time, current * (time > 0))}

    return waves


@pytest.mark.parametrize("model", UNGROUNDED)
def test_the_ungrounded_characteristic(model):
    settings = settings_for(model, UNGROUNDED[model], vt="13200/100")
    points = np.random.default_rng(8).uniform((15, 5), (36, 20), (64, 2))
    inside = [volts > 20 and current > np.interp(volts, (20, 30), (16, 8)) for volts, current in points]
    histories = run(settings, [ground_fault(*point) for point in points], 0.2)
    assert [history.trip_time is not None for history in histories] == inside
    faulted, healthy = run(settings, [ground_fault(170, 50), ground_fault(170, 50, -90)], 0.2)
    assert (faulted.trip_time, healthy.trip_time) == (pytest.approx(0.12, abs=0.015), None)


@pytest.mark.parametrize(
    ("volts", "milliamperes", "words"),
    [(25, 10, "of its pickup of 0.012 A at a 3V0 of 25 V"), (18, 40, "held by a 3V0 under its 20 V")],
)
def test_the_ungrounded_element_is_explained(volts, milliamperes, words):
    time = np.arange(1200) / 3840 - 0.1
    waves = ground_fault(volts, milliamperes)(time) | balanced("I", time, 1)
    settings = settings_for("ge-f650", UNGROUNDED["ge-f650"], vt="13200/100", channels={"ISG": "ISG"})
    assert words in relaysim.replay(record_of(waves, 3840), settings).explanations[0].text


def test_loading_a_model_imports_no_other():
    code = """
import sys, relaysim.engine.model as models
points = models._installed().values()
for point in points:
    point.load()
    assert [other.name for other in points if other.module in sys.modules] == [point.name], point.name
    for name in [name for name in sys.modules if name.startswith("firmware_models")]:
        del sys.modules[name]
"""
    subprocess.run([sys.executable, "-c", code], check=True)
