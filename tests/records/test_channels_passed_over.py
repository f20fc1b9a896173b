"""A set that shows the fault is never passed over in silence, whatever its name, its unit or its damage."""

from dataclasses import replace

import numpy as np
import pytest

from relaysim.records.channels.units import unit_of
from relaysim.records.record import AnalogChannel
from tests.records.test_channel_evidence import open_doubts, rivals
from tests.records.test_channels import FAULTED, TIME, currents, matched, picks, single, voltages

CIRCUITS = ["Reserve Aux Xfmr", "Spare Xfmr", "备用变", "Op Center", "DC Link Fdr", "Mag Plant"]
SPARES = ["Spare", "Reserva", "Резерв", "备用"]


def feeder(name, rms=FAULTED, unit="A"):
    return [replace(each, unit=unit) for each in currents([f"{name} I{phase}" for phase in "ABC"], rms)]


QUIET = feeder("North", 1)


@pytest.mark.parametrize("beside", [[], QUIET], ids=["alone", "beside a quiet one"])
@pytest.mark.parametrize("name", [*CIRCUITS, *SPARES, "Remote Sub"])
def test_a_faulted_circuit_is_taken_whatever_its_name(name, beside):
    match = matched(beside + feeder(name))
    assert picks(match, "IA IB IC") == [f"{name} I{phase}" for phase in "ABC"]
    assert bool(open_doubts(match)) == (name in SPARES)


def test_its_voltages_and_its_neutral_come_with_it():
    own = feeder("Op Center") + single("Op Center IN", "A") + voltages([f"Op Center V{phase}" for phase in "ABC"])
    match = matched(QUIET + voltages(["North VA", "North VB", "North VC"]) + own)
    assert picks(match, "IG VA") == ["Op Center IN", "Op Center VA"]


@pytest.mark.parametrize("name", [*CIRCUITS, "Diff"])
def test_choosing_one_phase_brings_the_rest(name):
    match = matched(feeder("North") + feeder(name, 1), {"IA": f"{name} IA"})
    assert (picks(match, "IB IC"), match.doubts_for(["IA"])) == ([f"{name} IB", f"{name} IC"], [])


@pytest.mark.parametrize(("name", "infeed"), [("Diff", 1), ("Spare Xfmr", 2), ("Remote Sub", 2)])
def test_a_marked_set_that_is_not_taken_is_a_rival(name, infeed):
    match = matched(feeder("North", np.where(TIME > 0.1, infeed, 1)) + feeder(name))
    assert (match.inputs["IA"], rivals(match)) == ("North IA", [{"IA": f"{name} IA"}])


def test_the_far_end_of_a_weak_infeed_stays_remote():
    match = matched(feeder("Local", 1) + feeder("Remote"))
    assert (picks(match, "IA IAR"), match.doubts_for(["IA"])) == (["Local IA", "Remote IA"], [])


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        *((text, ("current", 1, None)) for text in ("Aeff", "Amper", "A~", "A(p)")),
        *((text, ("current", 1, "secondary")) for text in ("A(s)", "secA")),
        *((text, ("voltage", 1, None)) for text in ("V~", "V LN", "Veff")),
        ("pri kV", ("voltage", 1000, "primary")),
        ("Vs", (None, 1, None)),
    ],
)
def test_plain_spellings_of_units(text, meaning):
    unit = unit_of(AnalogChannel("X", text, TIME))
    assert (unit.quantity, unit.factor, unit.side) == meaning


@pytest.mark.parametrize("quiet", [QUIET, currents("IA IB IC")], ids=["named", "plain"])
@pytest.mark.parametrize("unit", ["?", "counts", "%", "Arms"])
def test_a_faulted_set_in_an_unknown_unit_is_a_doubt(unit, quiet):
    (doubt,) = open_doubts(matched(quiet + feeder("South", unit=unit)))
    assert f'"{unit}" cannot be read as amperes' in doubt


@pytest.mark.parametrize(("lost_from", "is_damaged"), [(0, True), (0.09, True), (0.09, False)])
def test_a_damaged_set_after_a_quiet_one_is_a_doubt(lost_from, is_damaged):
    first, *others = feeder("South", 1)
    lost = replace(first, values=np.where(lost_from > TIME, first.values, np.nan), is_damaged=is_damaged)
    match = matched([*QUIET, lost, *others])
    assert any('"South IA", which the file does not give' in text for text in open_doubts(match))
    assert "shows the fault" not in " ".join(match.notes_for(["IA"]))


def test_a_numbered_set_that_alone_shows_the_fault_is_a_rival_unless_it_is_read_as_a_winding():
    match = matched(currents("IA IB IC") + currents("IA2 IB2 IC2", FAULTED))
    assert (rivals(match), rivals(match, "IA IA2")) == ([{"IA": "IA2"}], [])


@pytest.mark.parametrize("unit", ["%", "pu", "I/InO"])
def test_a_differential_current_at_a_weak_end_is_no_doubt(unit):
    assert matched(QUIET + feeder("Diff", FAULTED - 1, unit)).doubts_for(["IA"]) == []
