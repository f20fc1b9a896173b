"""A high-impedance bus relay: stable for every external fault, and what that leaves of its sensitivity."""

from dataclasses import replace

from relaysim.base.phasors import ROOT2
from relaysim.jobs.check.findings import amperes
from relaysim.jobs.check.high_impedance import knee_of, mean_exciting_current, zone_cts
from relaysim.jobs.propose.draft import ScratchSheet, Sheet
from relaysim.jobs.propose.extremes import Extremes
from relaysim.jobs.propose.formulas import high_impedance, plant
from relaysim.network.secondary import CurrentTransformer, Zone

_THYRITE_FIT = 350.0  # volts, up to which it holds


def set_bus_relay(sheet: Sheet, extremes: Extremes) -> None:
    """A setting that is high enough already is kept: lowering it would spend security for nothing."""
    draft, zone = sheet.draft, sheet.draft.devices[sheet.device].zone
    if draft.is_fixed(sheet.device, sheet.table):
        return
    if zone is None:
        sheet.leave("Its [[relay]] lacks `zone`, so it is left alone.")
        return
    cts = zone_cts(draft.base, zone)
    tried = [at for at in range(len(cts)) if (zone.id, at) in extremes.bus_faults]
    lacking = [f"CT {ct.id} lacks `winding`" for ct in cts if not ct.winding]
    if not any(zone.leads):
        lacking.append(f"Zone {zone.id} lacks `leads`")
    if not tried:
        lacking.append("No fault outside its zone draws current through it")
    if lacking:
        sheet.leave(f"{lacking[0]}, so it is left alone.", "bus-stability")
        return
    scratch = ScratchSheet(draft, sheet.device, sheet.table)
    worst = max(tried, key=lambda at: _needed(scratch, zone, at, cts[at], extremes))
    needed = _needed(sheet, zone, worst, cts[worst], extremes)
    volts = _set_current_relay(sheet, needed) if sheet.offers("resistor") else _set_voltage_relay(sheet, needed)
    if high := sheet.related("varistor current"):
        if volts > _THYRITE_FIT:
            high.leave(f"The maker's curve for 87L above {_THYRITE_FIT:g} V is not known, so it is left alone.")
        else:
            least = high.work("Least pickup", high_impedance.thyrite_pickup, volts)
            high.set("pickup", max(least, high["pickup"]) if volts != sheet.values["pickup"] else high["pickup"], "up")
    _consequences(sheet, zone, cts, volts, extremes)


def _needed(sheet: Sheet, zone: Zone, index: int, ct: CurrentTransformer, extremes: Extremes) -> float:
    criteria, (volts, fault, case) = sheet.criteria, extremes.bus_faults[zone.id, index]
    lead, turns = zone.leads[index % len(zone.leads)] / 2, ct.ratio.turns
    sheet.given("Worst external fault", f"{case}, through {zone.terminals[index]}", fault, "A")
    # The residual current comes back through the other lead, so p is 2 only where it equals the phase's.
    p = (volts * turns / fault - ct.winding) / lead if lead else 1.0
    if criteria.leads_at is not None:
        lead = sheet.work("Hot lead", plant.hot_resistance, lead, criteria.leads_at, criteria.lead_temperature)
    volts = sheet.work("Stability voltage", high_impedance.stability_voltage, fault, turns, ct.winding, p, lead)
    own, factor = sheet.draft.base.limits.bus_margin, 1.0
    if sheet["stability_by_knee"] and not own:
        factor = sheet.work("CT performance factor K", high_impedance.performance_factor, volts, knee_of(ct))
    margin = own / 100 if own else sheet["stability_margin"]
    return sheet.work("Least setting", high_impedance.least_setting, margin, factor, volts)


def _set_voltage_relay(sheet: Sheet, needed: float) -> float:
    keys = ["pickup", *(key for key in ("pickup_a", "pickup_b", "pickup_c") if sheet.offers(key) and sheet[key])]
    for key in keys:
        steps = sheet.steps(key)
        if needed <= sheet[key] <= steps.high * steps.size:
            sheet.given(f"Keep {key}", "it is high enough", sheet[key], "V")
        else:
            sheet.set(key, needed, "up", replace(steps, marks=sheet.criteria.bus_marks), "bus-stability")
    return float(sheet["pickup"])


def _set_current_relay(sheet: Sheet, needed: float) -> float:
    """The tap goes up first, and the resistor only where the taps run out."""
    resistor, burden, steps = sheet["resistor"], sheet["burden"], sheet.steps("current_tap")
    least = sheet.work("Least tap", high_impedance.current_tap, needed, resistor, burden)
    tap = sheet.set("current_tap", min(max(least, sheet["current_tap"]), steps.high * steps.size), "up")
    if tap < least:
        ohms = sheet.work("Least resistor", high_impedance.stabilising_resistor, needed, burden, tap)
        resistor = sheet.set("resistor", ohms, "up")
    return float(tap * resistor + burden / tap)


def _consequences(sheet: Sheet, zone: Zone, cts: list[CurrentTransformer], volts: float, extremes: Extremes) -> None:
    turns, peaks = cts[0].ratio.turns, sheet["window"] == "peak"
    if all(ct.saturates for ct in cts):
        knee = sheet.given("Lowest CT knee", "", min(map(knee_of, dict.fromkeys(cts))), "V")
        if knee < volts * sheet.criteria.bus_knee / 100:
            text = f"Stability needs a setting of {volts:.0f} V, and its CTs' knee of {knee:.0f} V is under "
            text += f"{sheet.criteria.bus_knee:g} % of that. It needs better CTs or shorter leads."
            sheet.note(text, "ct-saturation")
        sine = sheet.work("Peak threshold", high_impedance.peak_threshold, volts) / ROOT2 if peaks else volts
        exciting = mean_exciting_current(cts, sine, peaks)
        ohms = volts / sheet["current_tap"] if sheet.offers("resistor") else zone.resistance
        relay = sheet.work("Relay current", high_impedance.relay_current, sine, ohms)
        leak = sheet.work("Varistor current", high_impedance.varistor_current, sine, zone.varistor, zone.varistor_slope)
        given = turns, len(cts), exciting, relay, leak
        least = sheet.work("Smallest fault detected", high_impedance.least_bus_fault, *given)
        if (fault := extremes.get("least internal", zone.id)) and fault.value < least:
            text = f"The setting that stability needs detects {amperes(least)}, and {fault.where} draws"
            sheet.note(f"{text} {amperes(fault.value)}.", "insensitive")
    else:
        sheet.note("A CT of its zone lacks `knee`, `accuracy` or `curve`, so its sensitivity is not worked out.")
    if (fault := extremes.get("most internal", zone.id)) and not sheet.offers("resistor") and not peaks:
        time = next(each for each in sheet.draft.devices[sheet.device].elements if each.is_high_impedance).times(2.0)
        bound = fault.value, turns, zone.varistor, float(time) + zone.lockout
        sheet.work("Varistor energy, at most", high_impedance.varistor_energy, *bound)
        sheet.given("Varistor rating", f"zone {zone.id}", zone.varistor_rating, "J")
