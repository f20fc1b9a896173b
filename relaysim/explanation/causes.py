"""What gave an operand its value, in words."""

from collections.abc import Iterable

from relaysim.engine.causes import Cause, Inrush, NamedOperand
from relaysim.engine.trace import Trace

_MOST_NAMED = 4


def in_words(causes: Iterable[Cause], trace: Trace, index: int) -> str:
    """Such as "67N seeing no direction and 52b being set", or "". `index` is the pass in which they were found."""
    phrases = dict.fromkeys(_phrase(cause, trace, index) for cause in causes)
    return " and ".join(list(phrases)[:_MOST_NAMED])


def _phrase(cause: Cause, trace: Trace, index: int) -> str:
    if isinstance(cause, Inrush):
        return f"2nd harmonic {100 * cause.share:.0f} % (setting {100 * cause.setting:g} %)"
    if not isinstance(cause, NamedOperand):
        return "a latch" if cause == "latch" else "a timer that was still running"
    element, operand, *_ = (*cause.name.split("."), "")
    if operand in ("forward", "reverse") and not cause.value:
        other = "reverse" if operand == "forward" else "forward"
        sees_other = trace.signal(cause.name.replace(operand, other))[index]
        return f"{element} seeing {f'the fault as {other}' if sees_other else 'no direction'}"
    subject = element if operand in ("operate", "") else f"{element}.{operand}"
    return f"{subject} being {'set' if cause.value else 'clear'}"
