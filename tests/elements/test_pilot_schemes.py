import pytest

import relaysim
from relaysim.base.errors import SettingsError
from tests.elements.line_support import CYCLE, both, fault, load, spliced, times_set, with_input
from tests.replay.test_field_replays import sel421
from tests.support import first, inject, settings_for

FORWARD = both(1, 3.2) | both(2, 5, delay=0.4)
ZONES = FORWARD | both(4, 3, direction="reverse", trip=False)
NEAR, FAR, BEHIND = fault("AG", 0.3), fault("BC", 0.95), fault("BC", -1)


def outcome(waves, zones=ZONES, model="ge-d60", **scheme):
    """For each wave, when 85 operated and the times at which it sent."""
    settings = settings_for(model, zones | {"inputs": {"RX": "PT"}, "85": {"receive": "RX", **scheme}})
    bank = inject(settings, waves, 0.3, ["85.send"])
    return [
        (first(bank.history(lane), "85", "operate"), times_set(bank, "85.send", lane)) for lane in range(len(waves))
    ]


@pytest.mark.parametrize(
    ("model", "scheme", "sends", "trips_alone", "trips_on_receipt"),
    [
        ("ge-d60", "DUTT", "near", "", "near far behind load"),
        *((model, "PUTT", "near", "", "near far") for model in ("ge-d60", "ge-dlp")),
        *((model, "POTT", "near far", "", "near far") for model in ("ge-d60", "ge-dlp")),
        *((model, "blocking", "behind", "near far", "") for model in ("ge-d60", "ge-dlp")),
    ],
)
def test_what_each_scheme_sends_and_trips_for(model, scheme, sends, trips_alone, trips_on_receipt):
    cases = {"near": NEAR, "far": FAR, "behind": BEHIND, "load": load()}
    alone = dict(zip(cases, outcome(list(cases.values()), model=model, scheme=scheme), strict=True))
    heard = outcome([with_input(wave, 0.045) for wave in cases.values()], model=model, scheme=scheme)
    assert [name for name in cases if len(alone[name][1])] == sends.split()
    assert [name for name in cases if alone[name][0]] == trips_alone.split()
    assert [name for name, (time, _) in zip(cases, heard, strict=True) if time] == trips_on_receipt.split()


def test_a_blocking_scheme_waits_its_coordination_delay():
    quick, slow = (outcome([FAR], scheme="blocking", coordination_delay=delay)[0][0] for delay in (0, 0.05))
    assert slow - quick == pytest.approx(0.05, abs=0.002)


@pytest.mark.parametrize(("scheme", "zones"), [("POTT", ZONES), ("POTT", FORWARD), ("blocking", ZONES)])
def test_a_current_reversal_does_not_trip(scheme, zones):
    """The fault is seen behind, then ahead for 50 ms. The far end's signal is 40 ms late in following."""
    reversal = spliced(BEHIND, 0.1, FAR, 0.15, fault(inception=9))
    waves = [with_input(reversal, *((0.04, 0.14) if scheme == "POTT" else (0.16, 0.2)))]
    assert outcome(waves, zones, scheme=scheme, reversal_delay=5)[0][0]
    assert outcome(waves, zones, scheme=scheme)[0][0] is None


def test_an_end_that_sees_nothing_echoes_once():
    waves = [with_input(wave, 0.04) for wave in (load(), BEHIND)]
    (tripped, echo), (_, behind) = outcome(waves, scheme="POTT", echo=True)
    assert tripped is None
    assert (echo[0], echo[-1]) == pytest.approx((0.07, 0.17), abs=0.005)
    assert len(behind) == 0


@pytest.mark.parametrize(
    ("zones", "scheme", "words"),
    [
        (both(1, 3.2), {"scheme": "POTT"}, "needs zone 2"),
        (FORWARD, {"scheme": "blocking"}, "behind the relay"),
        (FORWARD, {"scheme": "POTT", "echo": True}, "behind the relay"),
        (ZONES, {"scheme": "PUTT", "echo": True}, "only scheme"),
    ],
)
def test_a_scheme_names_what_it_lacks(zones, scheme, words):
    with pytest.raises(SettingsError, match=words):
        outcome([FAR], zones, **scheme)


def test_pott_trips_with_the_real_sel421(field_records):
    tables = {"inputs": {"RX": "PT"}, "85": {"scheme": "POTT", "receive": "RX"}, "60": {}, "sotf": {}}
    settings = sel421(22.45, 20.68, 0.36, "2200/1") | tables
    result = relaysim.replay(field_records / "oscilografia-tw/sel421_500kv_end_b.cfg", settings)
    assert result.tripped_by == ["85"]
    assert result.trip_time == pytest.approx(0.2060, abs=CYCLE)
