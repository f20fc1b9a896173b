"""87L, and 87T with its taps and 87H."""

from collections.abc import Sequence

from relaysim.base.phasors import ROOT3
from relaysim.jobs.check.findings import amperes
from relaysim.jobs.check.rules.loading import rated_kv
from relaysim.jobs.propose.draft import Sheet
from relaysim.jobs.propose.extremes import Extreme, Extremes
from relaysim.jobs.propose.formulas import differential, overcurrent, plant
from relaysim.jobs.propose.rules.overcurrent import LARGEST_LOAD, NO_LOAD
from relaysim.network.attributes import Terminal
from relaysim.network.components import Line, Transformer

_LEAST_PICKUP = 0.2  # assumed, per unit of CT or tap: for CT errors and magnetising current


def set_line_differential(sheet: Sheet, extremes: Extremes) -> None:
    draft, placed = sheet.draft, sheet.draft.devices[sheet.device].placed
    if not sheet.offers("pickup"):
        return
    if not placed.remote or not placed.at:
        sheet.leave("Its [[relay]] lacks `remote`, so it is left alone.")
        return
    ends = [placed.at, *(draft.base.relays[name].at for name in placed.remote)]
    load = max(extremes.among(*(("load", at) for at in ends)), default=None)
    if load and load.value > NO_LOAD:
        ct = sheet.ct
        sheet.given(LARGEST_LOAD, load.where, load.value, "A")
        pickup = _least_line_pickup(sheet, load.value, ends, extremes)
        sheet.set("pickup", ct.secondary * sheet.work("Pickup", overcurrent.multiple_of, pickup, ct.primary), "up")
        knee = sheet.work("Breakpoint", overcurrent.pickup_above, sheet.criteria.line_breakpoint / 100, load.value)
        sheet.set("breakpoint", ct.secondary * sheet.work("Of CT", overcurrent.multiple_of, knee, ct.primary), "up")
    else:
        sheet.leave(f"No load flows through {placed.at}: a [[load]] needs `p`. Pickup and breakpoint are left alone.")
    if sheet.offers("xc1") and sheet["xc1"]:  # compensation is not turned on where it is off: it needs the relay's VTs
        area = draft.areas.all[draft.areas.of_element(placed.at.element)]
        _set_charging(sheet, [each for each in area.elements if isinstance(each, Line)])


def _least_line_pickup(sheet: Sheet, load: float, ends: Sequence[Terminal | None], extremes: Extremes) -> float:
    criteria, ct = sheet.criteria, sheet.ct
    floors = [sheet.work("Against load", overcurrent.pickup_above, criteria.line_pickup / 100, load)]
    if standing := extremes.get("standing", sheet.device):
        sheet.given("Charging current and tapped load", standing.where, standing.value, "A")
        factor = criteria.line_standing / 100
        floors.append(sheet.work("Against that", overcurrent.pickup_above, factor, standing.value))
    floors.append(sheet.work("Against CT errors", overcurrent.pickup_above, _LEAST_PICKUP, ct.primary))
    # It has no harmonic restraint, and no delay to wait for a tapped transformer's own protection.
    tapped = max(extremes.among(("tapped", sheet.device), *(("inrush", at) for at in ends)), default=None)
    if tapped and (kept := min(tapped.value, sheet["pickup"] * ct.turns)) > max(floors):
        sheet.given("Tapped transformer", tapped.where, tapped.value, "A")
        text = f"A tapped transformer draws {amperes(tapped.value)} ({tapped.where}), so its pickup is not lowered"
        sheet.note(f"{text} past {amperes(kept)}.", "insensitive")
        return sheet.given("Not lowered past", "that or the old pickup", kept, "A")
    if standing and max(floors) == floors[1]:
        text = f"Charging current and tapped load of {amperes(standing.value)} hold its pickup at"
        sheet.note(f"{text} {amperes(floors[1])}.", "insensitive")
    return max(floors)


def _set_charging(sheet: Sheet, lines: list[Line]) -> None:
    km, ratings = sum(each.length or 0 for each in lines), sheet.settings.ratings["ct"]
    for key, field in (("xc1", "b1"), ("xc0", "b0")):
        total = sum(getattr(each, field) * (each.length or 0) for each in lines)
        if not total:
            sheet.leave(f"Its line lacks `{field}` or `length`, so {key} is left alone.")
            continue
        ohms = sheet.work(f"{key}, primary", differential.charging_reactance, total / km, km)
        sheet.set(key, ohms / ratings.turns("impedance"), "nearest")


def set_transformer_differential(sheet: Sheet, extremes: Extremes) -> None:
    draft, terminals = sheet.draft, sheet.draft.devices[sheet.device].placed.terminals
    unit = draft.base.elements.get(terminals[0].element)
    if not sheet.offers("pickup"):
        return
    if not isinstance(unit, Transformer) or list(terminals) != [Terminal(unit.id, bus) for bus in unit.buses]:
        sheet.leave("`at`, `at2` and `at3` are not one transformer's windings, highest first, so it is left alone.")
        return
    if unit.group[-1].isdigit() and sum(map(str.isalpha, unit.group.lower().replace("n", ""))) == len(terminals):
        draft.sheet(sheet.device, "transformer").put("vector_group", unit.group, unit.group, f"nameplate of {unit.id}")
    windings = [draft.sheet(sheet.device, f"winding{number + 1}") for number in range(len(terminals))]
    rated, taps = _set_taps(windings, unit)
    _set_slopes(sheet, rated, taps)
    if high := sheet.related("transformer differential", "unrestrained"):
        self_cooled = rated[0] * 100 / sheet.criteria.forced_rating
        above = high.work("Against inrush", differential.unrestrained_pickup, unit.inrush, self_cooled, taps[0])
        high.set("pickup", max(above, sheet.criteria.least_high_set), "up", rule="inrush")
    for winding, at, tap in zip(windings, terminals, taps, strict=True):
        if fault := max(extremes.among(("phase ahead", at), ("phase behind", at)), default=None):
            _judge_input(winding, fault, tap)


def _set_taps(windings: list[Sheet], unit: Transformer) -> tuple[list[float], list[float]]:
    """Each winding's current at the relay for the top rating, and its tap."""
    exact, wanted = [], []
    for winding, bus in zip(windings, unit.buses, strict=True):
        mva = unit.mva * winding.criteria.forced_rating / 100
        rated = winding.work("Top rating", plant.line_current, mva, rated_kv(unit, bus))
        given = rated, winding.ct.turns, 1 if winding["ct_connection"] == "wye" else ROOT3
        exact.append(differential.winding_tap(*given, 0))
        wanted.append(winding.work("Tap", differential.winding_tap, *given, winding.criteria.tap_allowance))
    # Taps that are out of range are all scaled alike, which keeps their balance.
    ranges = [(each.steps("tap"), tap) for each, tap in zip(windings, wanted, strict=True)]
    scale = max(1, *(steps.low * steps.size / tap for steps, tap in ranges))
    scale = min(scale, *(steps.high * steps.size / tap for steps, tap in ranges))
    taps = []
    for winding, tap in zip(windings, wanted, strict=True):
        if scale != 1:
            winding.given("All taps times", "to bring them into range", scale, "")
        taps.append(winding.set("tap", tap * scale, "nearest") or tap)
    return exact, taps


def _set_slopes(sheet: Sheet, rated: list[float], taps: list[float]) -> None:
    """And the pickup, which follows from the first slope."""
    loaded = [sheet.work("Rated, of tap", overcurrent.multiple_of, *each) for each in zip(rated, taps, strict=True)]
    unbalance = sheet.work("Mismatch", differential.mismatch, max(loaded), min(loaded)) / min(loaded)
    given = sheet.criteria.tap_range / 100, unbalance, sheet.criteria.slope_margin / 100
    slope = sheet.set("slope1", sheet.work("Slope", differential.least_slope, *given), "up")
    for key in ("slope2", "slope3"):
        if sheet.offers(key) and sheet.values.given(key) and sheet[key] < slope:
            sheet.set(key, slope, "up")
    sheet.set("pickup", max(_LEAST_PICKUP, sheet.work("Pickup", overcurrent.pickup_above, slope, loaded[0])), "up")


def _judge_input(winding: Sheet, fault: Extreme, tap: float) -> None:
    criteria = winding.criteria
    current = winding.work(f"Through fault, {fault.where}", plant.secondary_current, fault.value, winding.ct.turns)
    limit = winding.work("Limit", differential.input_limit, criteria.input_amperes, criteria.input_taps, tap)
    if current > limit:
        winding.note(f"A through fault gives {amperes(current)}, over the input's {amperes(limit)}.")
