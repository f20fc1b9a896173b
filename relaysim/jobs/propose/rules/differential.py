"""87L, and 87T with its taps and 87H."""

import math

from relaysim.jobs.check.areas import Areas
from relaysim.jobs.check.devices import Device
from relaysim.jobs.check.findings import amperes
from relaysim.jobs.check.rules.loading import rated_current
from relaysim.jobs.propose.draft import Draft, Sheet
from relaysim.jobs.propose.duties import Duties
from relaysim.jobs.propose.formulas import differential, overcurrent, plant
from relaysim.jobs.propose.rules.overcurrent import NO_LOAD
from relaysim.network.components import Line, Transformer

_LEAST_PICKUP = 0.2  # assumed, per unit of CT or tap: for CT errors and magnetising current


def set_line_differential(draft: Draft, device: Device, areas: Areas, duties: Duties) -> None:
    sheet, placed = draft.sheet(device.name, "87L"), device.placed
    criteria, ct = sheet.criteria, sheet.settings.ratings["ct"].ct
    if not sheet.offers("pickup"):
        return
    if not placed.remote or not placed.at:
        sheet.note("Its [[relay]] lacks `remote`, so it is left alone.")
        return
    posts = [placed.at, *(draft.base.relays[name].at for name in placed.remote)]
    load = max((each for post in posts if (each := duties.get("load", post))), default=None)
    if load and load.value > NO_LOAD:
        sheet.given("Largest load", load.where, load.value, "A")
        floors = [sheet.work("Against load", overcurrent.pickup_above, criteria.line_pickup / 100, load.value)]
        if standing := duties.get("standing", device.name):
            sheet.given("Charging current and tapped load", standing.where, standing.value, "A")
            given = criteria.line_standing / 100, standing.value
            floors.append(sheet.work("Against that", overcurrent.pickup_above, *given))
        floors.append(sheet.work("Against CT errors", overcurrent.pickup_above, _LEAST_PICKUP, ct.primary))
        old = sheet["pickup"] * ct.turns
        # It has no harmonic restraint, and no delay to wait for a tapped transformer's own protection.
        beyond = [duties.get("tapped", device.name), *(duties.get("inrush", post) for post in posts)]
        if (tapped := max(filter(None, beyond), default=None)) and min(tapped.value, old) > max(floors):
            sheet.given("Tapped transformer", tapped.where, tapped.value, "A")
            floors.append(sheet.given("Not lowered past", "that or the old pickup", min(tapped.value, old), "A"))
            sheet.note(
                f"A tapped transformer draws {amperes(tapped.value)} ({tapped.where}), so its pickup is not lowered "
                f"past {amperes(floors[-1])}.",
                "insensitive",
            )
        elif standing and max(floors) == floors[1]:
            text = f"Charging current and tapped load of {amperes(standing.value)} hold its pickup at"
            sheet.note(f"{text} {amperes(floors[1])}.", "insensitive")
        sheet.set("pickup", ct.secondary * sheet.work("Pickup", overcurrent.multiple_of, max(floors), ct.primary), "up")
        knee = sheet.work("Breakpoint", overcurrent.pickup_above, criteria.line_breakpoint / 100, load.value)
        sheet.set("breakpoint", ct.secondary * sheet.work("Of CT", overcurrent.multiple_of, knee, ct.primary), "up")
    else:
        sheet.note(f"No load flows through {placed.at}: a [[load]] needs `p`. Pickup and breakpoint are left alone.")
    _charging(
        sheet, [each for each in areas.all[areas.of_element(placed.at.element)].elements if isinstance(each, Line)]
    )


def _charging(sheet: Sheet, lines: list[Line]) -> None:
    """Compensation is not turned on where it is off: it needs the relay's VTs."""
    km, ratings = sum(each.length or 0 for each in lines), sheet.settings.ratings["ct"]
    for key, field in (("xc1", "b1"), ("xc0", "b0")) if sheet.offers("xc1") and sheet["xc1"] else ():
        total = sum(getattr(each, field) * (each.length or 0) for each in lines)
        if not total:
            sheet.note(f"Its line lacks `{field}` or `length`, so {key} is left alone.")
            continue
        ohms = sheet.work(f"{key}, primary", differential.charging_reactance, total / km, km)
        sheet.set(key, ohms / ratings.turns("impedance"), "nearest")


def set_transformer_differential(draft: Draft, device: Device, duties: Duties) -> None:
    sheet, posts = draft.sheet(device.name, "87T"), device.placed.terminals
    criteria, unit = sheet.criteria, draft.base.elements.get(posts[0].element)
    if not sheet.offers("pickup"):
        return
    if not isinstance(unit, Transformer) or [tuple(each) for each in posts] != [(unit.id, bus) for bus in unit.buses]:
        sheet.note("`at`, `at2` and `at3` are not one transformer's windings, highest first, so it is left alone.")
        return
    if unit.group[-1].isdigit() and sum(map(str.isalpha, unit.group.lower().replace("n", ""))) == len(posts):
        draft.sheet(device.name, "transformer").put("vector_group", unit.group, unit.group, f"nameplate of {unit.id}")
    windings = [draft.sheet(device.name, f"winding{number + 1}") for number in range(len(posts))]
    turns = [each.settings.ratings[each.values.element.function.ct].ct.turns for each in windings]
    exact, wanted = [], []
    for winding, post, ratio in zip(windings, posts, turns, strict=True):
        kv = 1e3 * unit.mva / math.sqrt(3) / rated_current(unit, post.bus)
        rated = winding.work("Top rating", plant.line_current, unit.mva * criteria.forced_rating / 100, kv)
        connection = 1 if winding["ct_connection"] == "wye" else math.sqrt(3)
        exact.append(differential.winding_tap(rated, ratio, connection, 0))
        wanted.append(winding.work("Tap", differential.winding_tap, rated, ratio, connection, criteria.tap_allowance))
    # Taps that are out of range are all scaled alike, which keeps their balance.
    ranges = [(each.steps("tap"), tap) for each, tap in zip(windings, wanted, strict=True)]
    scale = max(1, *(steps.low * steps.size / tap for steps, tap in ranges))
    scale = min(scale, *(steps.high * steps.size / tap for steps, tap in ranges))
    taps = []
    for winding, tap in zip(windings, wanted, strict=True):
        if scale != 1:
            winding.given("All taps times", "to bring them into range", scale, "")
        taps.append(winding.set("tap", tap * scale, "nearest") or tap)
    loaded = [sheet.work("Rated, of tap", overcurrent.multiple_of, *each) for each in zip(exact, taps, strict=True)]
    unbalance = sheet.work("Mismatch", differential.mismatch, max(loaded), min(loaded)) / min(loaded)
    given = criteria.tap_range / 100, unbalance, criteria.slope_margin / 100
    slope = sheet.set("slope1", sheet.work("Slope", differential.least_slope, *given), "up")
    for key in ("slope2", "slope3"):
        if sheet.offers(key) and sheet.values.given(key) and sheet[key] < slope:
            sheet.set(key, slope, "up")
    sheet.set("pickup", max(_LEAST_PICKUP, sheet.work("Pickup", overcurrent.pickup_above, slope, loaded[0])), "up")
    if "87H" in sheet.settings.tables and (high := draft.sheet(device.name, "87H")).offers("pickup"):
        own = exact[0] * 100 / criteria.forced_rating
        above = high.work("Against inrush", differential.unrestrained_pickup, unit.inrush, own, taps[0])
        high.set("pickup", max(above, criteria.least_high_set), "up", rule="inrush")
    for winding, post, ratio, tap in zip(windings, posts, turns, taps, strict=True):
        if fault := max(
            (each for way in ("ahead", "behind") if (each := duties.get(f"phase {way}", post))), default=None
        ):
            current = winding.work(f"Through fault, {fault.where}", plant.secondary_current, fault.value, ratio)
            limit = winding.work("Limit", differential.input_limit, criteria.input_amperes, criteria.input_taps, tap)
            if current > limit:
                winding.note(f"A through fault gives {amperes(current)}, over the input's {amperes(limit)}.")
