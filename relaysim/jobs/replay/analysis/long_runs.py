"""Explains a replay that is too long to trace whole: each element from the stretch in which it came nearest."""

from collections.abc import Sequence
from dataclasses import replace

from relaysim.engine.events import Event
from relaysim.engine.program import Program
from relaysim.engine.trace import Span, traces_within
from relaysim.explanation.story import Explanation, explain, in_order
from relaysim.records.fault.sequence import Fault
from relaysim.rig.feed import Feed

LONGEST_TRACE = 1 << 15  # passes
_MARGIN = 2.0  # seconds on either side


def explain_in_parts(
    program: Program, feed: Feed, events: Sequence[Event], fault: Fault | None, faults: Sequence[Fault]
) -> list[Explanation]:
    """An element that never picked up is explained around `fault`, which is one of `faults`."""
    end, longest = feed.count / program.sampling.rate, LONGEST_TRACE / program.sampling.pass_rate
    began = fault.inception if fault else next((event.time for event in events), 0.0)
    ended = min(fault.cleared if fault and fault.cleared else end, began + longest / 2)
    told, spans = {}, {}
    for name in (outputs.name for outputs in program.outputs):
        own = [event for event in events if event.element == name]
        start, stop = _deciding_pickup(own, end) or (began, ended)
        if stop - start <= longest:
            spans[name] = max(start - _MARGIN, 0.0), min(stop + _MARGIN, end)
        elif all(event.state != "operate" for event in own):
            text = f"{name} picked up at {start:.4f} s for {stop - start:.2f} s, but did not operate."
            told[name] = Explanation(name, "picked up", text)
        else:
            text = f"{name} operated at {stop:.4f} s, {stop - start:.2f} s after its pickup."
            told[name] = Explanation(name, "operated", text)

    joined = _joined(sorted(spans.values()))
    for (start, stop), trace in zip(joined, traces_within(program, feed, joined), strict=True):
        names = [name for name, span in spans.items() if start <= span[0] <= stop]
        for story in explain(trace, faults, names):
            scope = f" This describes {start:.1f} to {stop:.1f} s of the record."
            settled = story.outcome == "operated" or stop - start >= end
            told[story.element] = story if settled else replace(story, text=story.text + scope)
    return in_order(told[outputs.name] for outputs in program.outputs)


def _deciding_pickup(events: Sequence[Event], end: float) -> Span | None:
    """From the pickup that led to an element's first operation until then, or else its longest pickup."""
    periods, picked_up, start = [], set[str](), 0.0
    for event in events:
        if event.state == "operate":
            return (start if picked_up else event.time), event.time
        if event.state == "pickup":
            start = start if picked_up else event.time
            picked_up |= set(event.phases or "-")
        elif not (picked_up := picked_up - set(event.phases or "-")):
            periods.append((start, event.time))
    if picked_up:
        periods.append((start, end))
    return max(periods, key=lambda period: period[1] - period[0], default=None)


def _joined(spans: Sequence[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, stop in spans:
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], stop)
        else:
            joined.append((start, stop))
    return joined
