"""A closed-loop run, for the terminal."""

from itertools import groupby

from relaysim.jobs.simulate.simulation import RelayResult, Simulation
from relaysim.reports.text import paragraph, table

EVENT_COLUMNS = ("time, s", "device", "element", "event", "phases")
RELAY_COLUMNS = ("relay", "model", "outcome")
_MOST_EVENTS = 80


def verdict(result: Simulation) -> str:
    opened = f"; opened by {', '.join(result.opened)}" if result.opened else "; no relay opened a breaker"
    if result.inception is None:
        return f"NO FAULT{opened}"
    if result.cleared is None:
        return f"NOT CLEARED by {result.duration:.3f} s{opened}"
    began, ended = result.faulted[0]
    took = (ended or 0) - began
    lasted = f"{1e3 * took:.1f} ms ({took * result.study.frequency:.2f} cycles)"
    if len(result.faulted) > 1:
        periods = f"{len(result.faulted)} periods of fault current"
        return f"CLEARED at {result.cleared:.4f} s, after {periods}, the first of {lasted}{opened}"
    return f"CLEARED at {result.cleared:.4f} s, {lasted} after it began{opened}"


def outcome(result: Simulation, relay: RelayResult) -> str:
    if relay.trip_time is None:
        return "no trip" if relay.in_service else "dead"
    sentence = f"trip at {relay.trip_time:.4f} s by {' and '.join(relay.tripped_by)}"
    sentence += f", pole {relay.trip_phases} only" if len(relay.trip_phases) == 1 else ""
    if result.inception is not None and relay.trip_time > result.inception:
        sentence += f", {1e3 * (relay.trip_time - result.inception):.1f} ms into the fault"
    return sentence + ("" if relay.locked_out is None else f"; locked out at {relay.locked_out:.4f} s")


def relay_rows(result: Simulation) -> list[tuple[str, str, str]]:
    return [(name, relay.settings.relay.name, outcome(result, relay)) for name, relay in result.relays.items()]


def event_rows(result: Simulation) -> list[tuple[str, ...]]:
    """Faults, elements, contacts and poles, in order of time."""
    rows = [(began, "", "FAULT", "fed", "") for began, _ in result.faulted]
    rows += [(each.time, each.device, each.element, each.state, each.phases) for each in result.events]
    for name, relay in result.relays.items():
        rows += [(time, name, recloser, "lockout", "") for time, recloser in relay.device.lockouts()]
        for time, together in groupby(relay.device.contacts, lambda each: each[1].start):
            rows.append((time, name, "TRIP", "contact closed", "".join(sorted(phase for phase, _ in together))))
    for (time, breaker, state), poles in groupby(result.operations, lambda each: (each.time, each.breaker, each.state)):
        rows.append((time, breaker, "BREAKER", state, "".join(each.pole for each in poles)))
    rows += [(ended, "", "FAULT", "cleared", "") for _, ended in result.faulted if ended is not None]
    return [(f"{time:.4f}", *rest) for time, *rest in sorted(rows, key=lambda row: round(row[0], 9))]


def varistor_sentences(result: Simulation) -> list[str]:
    energies = result.varistor_energy
    return [f"Zone {zone}: {joules:.0f} J in the most loaded varistor." for zone, joules in energies.items()]


def simulation_lines(result: Simulation) -> list[str]:
    rows = event_rows(result)
    lines = [
        *paragraph(f"{result.study.name}: {result.description}"),
        *paragraph(verdict(result)),
        "",
        *table(relay_rows(result)),
        "",
        *(["Events", *table([EVENT_COLUMNS, *rows[:_MOST_EVENTS]], right=[0])] if rows else ["Nothing picked up."]),
    ]
    if len(rows) > _MOST_EVENTS:
        lines.append(f"  ... and {len(rows) - _MOST_EVENTS} more, which --json and --report list")
    for name, relay in result.relays.items():
        if relay.explanations:
            lines += ["", *paragraph(f"Why, and why not: {name}")]
            lines += [line for each in relay.explanations for line in paragraph(each.text, 2)]
    for sentence in varistor_sentences(result):
        lines += ["", *paragraph(sentence)]
    return [
        *lines,
        "",
        f"Behavioural models, not the makers' firmware, run for {result.duration:.3f} s at {result.steps} steps a "
        "cycle. --json and --report list what is assumed.",
    ]
