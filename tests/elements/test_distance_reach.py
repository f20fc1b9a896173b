"""CVT transients, mutual coupling, the reactance zone, and the UR's published timing."""

from functools import cache

import numpy as np
import pytest

import relaysim
from relaysim.base.errors import RecordError, SettingsError
from scripts.cvt import Cvt
from scripts.rl_line import polar
from tests.elements.line_support import CYCLE, both, fault, load, spliced
from tests.support import FAULT_TYPES, LINE, first, record_of, run, settings_for, sine

CVTS = {
    "passive": Cvt(active=False),
    "passive, heavy burden": Cvt(active=False, burden=100e3),
    "active": Cvt(),
    "active, heavy burden": Cvt(burden=100e3),
}


@cache
def through_cvt(cvt, share, sir):
    """Faults at a share of a 3.2 ohm reach."""
    time = np.arange(-1536, 768) / 3840
    source = {"source_z1": polar(3.2 * sir, 88), "source_z0": polar(4.8 * sir, 86)}
    cases = [
        fault(kind, 0.8 * share, angle=angle, **source)(time)
        for kind in ("AG", "BC", "BCG", "ABC")
        for angle in range(0, 180, 30)
    ]
    seen = [case | {name: cvt.secondary(case[name], 3840) for name in ("VA", "VB", "VC")} for case in cases]
    return [lambda _, case=case: case for case in seen]


def trips(tables, waves, duration=0.2, model="ge-d60", **top):
    return [history.trip_time is not None for history in run(settings_for(model, tables, **top), waves, duration)]


@pytest.mark.parametrize("cvt", CVTS)
@pytest.mark.parametrize("sir", [1, 5, 15, 30])
def test_reach_is_within_five_percent_behind_a_cvt(cvt, sir):
    for shape in ({}, {"shape": "quad", "right_blinder": 6}):
        tables = both(1, 3.2, supervision=0.05, **shape)
        assert all(trips(tables, through_cvt(CVTS[cvt], 0.95, sir)))
        assert not any(trips(tables, through_cvt(CVTS[cvt], 1.05, sir)))


@pytest.mark.parametrize(("cvt", "share"), [("passive", 1.05), ("active", 1.5)])
def test_without_the_filter_a_cvt_makes_zone_1_overreach(cvt, share):
    tables = both(1, 3.2, supervision=0.05) | {"distance": {"cvt_filter": False}}
    assert any(trips(tables, through_cvt(CVTS[cvt], share, 30)))


@pytest.mark.parametrize(("sir", "cycles"), [(1, 1.75), (30, 4.5)])
def test_what_the_filter_costs_at_mid_zone(sir, cycles):
    histories = run(settings_for("ge-d60", both(1, 3.2, supervision=0.05)), through_cvt(Cvt(), 0.5, sir), 0.2)
    assert max(history.trip_time for history in histories) < 0.02 + cycles * CYCLE


@pytest.mark.parametrize(("share", "cycles"), [(0.5, 2.1), (0.95, 2.5)])
def test_a_voltage_with_no_transient_is_trusted_once_it_stands_still(share, cycles):
    """One cycle of window, three passes at rest, security and the contact, even at a source impedance ratio of 30."""
    source = {"source_z1": polar(96, 88), "source_z0": polar(144, 86)}
    waves = [fault(kind, 0.8 * share, angle=angle, **source) for kind in ("AG", "BC", "ABC") for angle in (0, 90)]
    histories = run(settings_for("ge-d60", both(1, 3.2, supervision=0.05)), waves, 0.1)
    assert np.median([history.trip_time for history in histories]) < 0.02 + cycles * CYCLE


def test_the_filter_does_not_slow_a_zone_that_waits():
    tables = both(2, 6, supervision=0.05, delay=0.3)
    on, off = (
        run(settings_for("ge-d60", tables | {"distance": {"cvt_filter": each}}), through_cvt(Cvt(), 0.5, 30), 0.2)
        for each in (True, False)
    )
    assert on[0].events
    assert [history.events for history in on] == [history.events for history in off]


def coupled(share, parallel_ratio=1.0):
    """An AG fault at a share of the line, while the parallel line carries 0.8 of this line's residual."""
    z1, z0, z0m, current = polar(4, 84), polar(12.6, 78), polar(7, 76), polar(8, -80)
    voltage = share * (current * (2 * z1 + z0) / 3 + 0.8 * current * z0m / 3)

    def faulted(time):
        phasors = {"IA": current, "IP": 0.8 * current * parallel_ratio, "VA": voltage}
        return load(1e9)(time) | {name: sine(time, value) for name, value in phasors.items()}

    return spliced(load(1e9), 0.02, faulted)


def test_mutual_compensation_restores_the_reach():
    edges = [coupled(0.8 * share) for share in (0.97, 1.03)]
    assert trips(both(1, 3.2), edges) == [False, False]
    assert trips(both(1, 3.2) | {"line": LINE | {"z0m": "7 ohm @ 76"}}, edges) == [True, False]
    own = {"line": LINE, "21G1": {"reach": 3.2, "z0m_z1": "1.75 @ -8"}}
    assert trips(own, [coupled(0.8 * share, 0.1) for share in (0.97, 1.03)], ct_parallel="2000/1") == [True, False]


def test_a_record_must_have_the_parallel_residual():
    settings = settings_for("ge-d60", both(1, 3.2) | {"line": LINE | {"z0m": "7 ohm @ 76"}})
    waves = spliced(load(1e9), 0.1, coupled(0.75))(np.arange(960) / 3840)
    waves["I_L2"] = waves.pop("IP")
    with pytest.raises(RecordError, match="IP"):
        relaysim.replay(record_of(waves, 3840), settings)
    mapped = relaysim.load_settings(settings, {"channels.IP": "I_L2"})
    assert relaysim.replay(record_of(waves, 3840), mapped).tripped_by == ["21G1"]


@pytest.mark.parametrize("delay", [0.01, 0.133, 2.0])
def test_the_urs_zone_timers_are_within_three_percent_or_4_ms(delay):
    (history,) = run(settings_for("ge-d60", both(2, 5, delay=delay)), fault(), delay + 0.1)
    assert first(history, "21G2", "operate") - first(history, "21G2") == pytest.approx(delay, rel=0.03, abs=0.004)


def test_the_urs_contact_closes_4_ms_after_the_operand():
    (history,) = run(settings_for("ge-d60", both(1, 3.2)), fault(), 0.1)
    assert history.trip_time - first(history, "21G1", "operate") == pytest.approx(0.004)


def test_the_urs_zones_reset_in_a_cycle():
    waves = [spliced(fault(kind), 0.1, fault(inception=9)) for kind in FAULT_TYPES]
    resets = [history.events[-1].time - 0.1 for history in run(settings_for("ge-d60", both(1, 3.2)), waves, 0.2)]
    assert 0 < min(resets) <= max(resets) < 1.05 * CYCLE


@pytest.mark.parametrize("cycles", [5, 25])
def test_the_memory_lasts_as_long_as_it_is_set(cycles):
    """This impedance is inside the mho, but not while a memory that lags the voltage by 90 degrees polarises it."""
    waves = spliced(load(), 0.02, load(polar(1.6, 34), polar(20, 90)))
    (history,) = run(settings_for("ge-d60", both(1, 3.2) | {"distance": {"memory": cycles}}), waves, 0.55)
    assert first(history, "21P1") - 0.02 == pytest.approx((cycles + 0.6) * CYCLE, abs=0.5 * CYCLE)


REACTANCE = {"line": LINE, "21G1": {"shape": "reactance", "reach": 3.2, "mho_reach": 10}}


@pytest.mark.parametrize("sir", [0.1, 2, 30])
def test_the_dlp_reaches_within_five_percent(sir):
    source = {"source_z1": polar(3.2 * sir, 88), "source_z0": polar(4.8 * sir, 86), "load_angle": 10}
    for share in (0.95, 1.05):
        waves = [fault(kind, 0.8 * share, angle=angle, **source) for kind in FAULT_TYPES for angle in (0, 45, 90, 135)]
        for ground in ({}, {"shape": "reactance", "mho_reach": 10}):
            tables = both(1, 3.2, supervision=0.05)
            tables["21G1"] |= ground
            assert set(trips(tables, waves, 0.12, "ge-dlp")) == {share < 1}


def test_a_reactance_zone_covers_resistance_as_far_as_its_mho():
    cases = [(0.75, 4), (0.85, 4), (0.75, 12)]
    waves = [fault("AG", position, resistance=ohms, remote_z1=None) for position, ohms in cases] + [fault("AG", -1)]
    assert trips(REACTANCE, waves, 0.1, "ge-dlp") == [True, False, False, False]
    assert trips(both(1, 3.2), waves[0], 0.1, "ge-dlp") == [False]


def test_the_dlp_looks_behind_with_zone_4_and_stays_quiet_as_breakers_open():
    settings = settings_for("ge-dlp", both(1, 3.2) | both(4, 2, direction="reverse"))
    for position, ending, zone in ((-1, "clears", "4"), (0.02, "opens", "1")):
        waves = [
            fault(kind, position, angle=at, load_angle=20, **{ending: 0.08}) for kind in FAULT_TYPES for at in (0, 90)
        ]
        for history in run(settings, waves, 0.16):
            assert {event.element[-1] for event in history.events} == {zone}


@pytest.mark.parametrize(
    ("model", "tables", "words"),
    [
        ("ge-d60", REACTANCE, "mho"),
        ("ge-dlp", {"line": LINE, "21G2": REACTANCE["21G1"]}, "mho"),
        ("ge-dlp", both(3, 2, direction="reverse"), "forward"),
        ("ge-dlp", {"line": LINE, "21G1": {"shape": "reactance", "reach": 3}}, "mho_reach"),
        ("ge-dlp", {"line": LINE, "21G1": {"shape": "reactance", "reach": 3, "mho_reach": 2}}, "at least its reach"),
    ],
)
def test_zones_that_the_relay_cannot_have(model, tables, words):
    with pytest.raises(SettingsError, match=words):
        settings_for(model, tables)
