"""Each channel has its own scale, and one that may be wrong is a doubt."""

from dataclasses import replace

import numpy as np
import pytest

from relaysim.base.errors import RecordError
from relaysim.base.units import Ratio
from relaysim.elements.wiring import ct_of
from relaysim.records.channels.choices import INPUTS
from relaysim.records.ratios import ratio_key
from tests.records.test_inputs import BOTH, CURRENTS, TIME, inputs_of, load
from tests.records.waveforms import record_of, three_phase

FAULTED = np.where(TIME > 0.1, 20, 2)
REPORT = "SAM/CYC_A = 32"


def codes(inputs):
    assert {doubt.text for doubt in inputs.doubts} <= set(inputs.warnings)
    return [doubt.code for doubt in inputs.doubts]


@pytest.mark.parametrize(
    ("unit", "doubts"), [("xIn", []), ("I/In", []), ("pu", ["scale"]), ("p.u.", ["scale"]), ("I/InS", ["scale"])]
)
def test_multiples_of_the_rated_current(unit, doubts):
    inputs = inputs_of(load(units=(unit, "V")))
    assert (inputs.factor("IA"), inputs.factor("VA"), codes(inputs)) == (5, 1, doubts)


def test_per_unit_voltages_need_a_vt():
    record = load(volts=1, units=("A", "U/Un"))
    assert inputs_of(record).factor("VA") == pytest.approx(66.4, abs=0.01)
    with pytest.raises(RecordError, match="no rating"):
        inputs_of(record, dict.fromkeys(("VA", "VB", "VC")))


def test_an_unknown_unit_is_not_amperes():
    record = load(units=("counts", "V"))
    with pytest.raises(RecordError, match='"counts", which is no known unit'):
        inputs_of(record)
    assert codes(inputs_of(record, values="secondary")) == ["scale"]


def test_sides_are_mixed_within_a_set():
    ia, ib, ic, va, vb, vc = load().analog
    ib, ic = replace(ib, values=200 * ib.values, side="primary"), replace(ic, values=200 * ic.values, unit="A pri")
    vb, vc = (replace(each, values=2 * each.values, unit="kV", side="primary") for each in (vb, vc))
    inputs = inputs_of(record_of(TIME, [ia, ib, ic, va, vb, vc]))
    assert [inputs.factor(name) for name in BOTH] == pytest.approx([1, 1 / 200, 1 / 200, 1, 0.5, 0.5])
    assert codes(inputs) == []


@pytest.mark.parametrize(("base", "doubts"), [(1000, []), (1500, ["scale"])])
def test_a_line_differential_report_is_in_per_unit(base, doubts):
    channels = three_phase(TIME, "IA IB IC", "A", 0.4 * base, side="primary")
    channels += three_phase(TIME, "IAL IBL ICL", "A", 0.4, side="primary")
    channels += three_phase(TIME, "IAR1 IBR1 ICR1", "", -0.4, side="primary")
    needed = CURRENTS | dict.fromkeys(("IAR", "IBR", "ICR"), Ratio(500, 1))
    inputs = inputs_of(record_of(TIME, channels, device="SEL-411L", header=REPORT), needed, {"IA": "IAL"})
    assert (inputs.factor("IA"), inputs.factor("IAR")) == pytest.approx((base / 200, base / 500))
    assert [doubt.code for doubt in inputs.doubts if "per unit" in doubt.text] == doubts


def test_a_transformer_relays_report_is_secondary_and_another_so_small_is_doubted():
    channels = three_phase(TIME, "IAW1 IBW1 ICW1", "", FAULTED, side="primary")
    assert inputs_of(record_of(TIME, channels, device="SEL-387-5", header=REPORT), CURRENTS).factor("IA") == 1
    other = inputs_of(record_of(TIME, channels), CURRENTS)
    assert (other.factor("IA"), codes(other)) == (1 / 200, ["scale"])
    backed = [replace(each, primary=1000, secondary=5) for each in channels]
    assert codes(inputs_of(record_of(TIME, backed), CURRENTS)) == ["scale"]  # a load of 0.2 % of the CT's rating
    loaded = [replace(each, values=15 * each.values) for each in backed]
    assert codes(inputs_of(record_of(TIME, loaded), CURRENTS)) == []


@pytest.mark.parametrize(("side", "amperes"), [("primary", 400), ("secondary", 1)])
@pytest.mark.parametrize(
    ("ct", "mends"), [((2000, 5), [{"ct": "2000/5"}]), ((400, 1), [{"ct": "2000/5"}]), ((200, 1), [])]
)
def test_a_ratio_that_contradicts_the_settings(side, amperes, ct, mends):
    inputs = inputs_of(load(amperes, 0, side=side, ct=ct), CURRENTS)
    assert [doubt.changes for doubt in inputs.doubts] == mends
    assert codes(inputs) == ["ratio"] * len(mends)


def test_a_vt_secondary_given_from_phase_to_ground():
    channels = three_phase(TIME, "VA VB VC", "kV", 132.8, side="primary", primary=230000, secondary=115)
    inputs = inputs_of(record_of(TIME, channels), dict.fromkeys(("VA", "VB", "VC"), Ratio(230000, 66.4)))
    assert [doubt.changes for doubt in inputs.doubts] == [{"vt": "230000/115"}]


def test_the_mend_names_the_key_that_the_relay_uses():
    currents = [name for name in INPUTS if name[0] == "I"]
    assert [ratio_key(name) for name in currents] == [ct_of(name) for name in currents]


def test_a_lone_live_voltage_is_doubted_until_the_others_are_said_to_be_zero():
    channels = [replace(each, values=each.values * (each.name not in ("VB", "VC"))) for each in load().analog]
    assert codes(inputs_of(record_of(TIME, channels))) == ["channels"]
    assert codes(inputs_of(record_of(TIME, channels), chosen={"VB": "none", "VC": "none"})) == []


def test_a_dead_phase_is_no_doubt_where_other_channels_bear_it_out():
    ia, ib, ic, va, vb, vc = load().analog
    ic, ground = replace(ic, values=0 * ic.values), replace(ia, name="IG", values=ia.values + ib.values)
    assert codes(inputs_of(record_of(TIME, [ia, ib, ic, va, vb, vc]))) == ["channels"]
    between_phases = [ia, replace(ib, values=-ia.values), ic, va, vb, vc]
    open_pole = [ia, ib, ic, va, vb, replace(vc, values=0 * vc.values)]
    for channels in (between_phases, open_pole, [ia, ib, ic, va, vb, vc, ground]):
        inputs = inputs_of(record_of(TIME, channels))
        assert codes(inputs) == []
        assert any("IC carries nothing" in warning for warning in inputs.warnings)
