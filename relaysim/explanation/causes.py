"""What gave an operand its value, in words."""

from collections.abc import Iterable

from relaysim.engine.causes import Cause, Inrush, NamedOperand, RunningTimer, Unpolarised
from relaysim.engine.trace import Trace
from relaysim.explanation.gauge import amount, duration

_MOST_NAMED = 4


def in_words(causes: Iterable[Cause], trace: Trace, index: int, in_fault: bool) -> str:
    """Such as "67N seeing no direction and 52b being set", or "". `index` is the pass in which they were found."""
    phrases = dict.fromkeys(_phrase(cause, trace, index, in_fault) for cause in causes)
    return " and ".join(list(phrases)[:_MOST_NAMED])


def lack_of_voltage(cause: Unpolarised) -> str:
    """Why a directional unit could not tell the direction."""
    volts = f"{amount(cause.voltage, 'V')} to polarise it, under the {amount(cause.least, 'V')} that it needs"
    if cause.memory_ended is None:
        return f"there was only {volts}"
    return f"its voltage memory ran out at {cause.memory_ended:.3f} s, and left {volts}"


def _phrase(cause: Cause, trace: Trace, index: int, in_fault: bool) -> str:
    if isinstance(cause, Inrush):
        return f"2nd harmonic {100 * cause.share:.0f} % (setting {100 * cause.setting:g} %)"
    if isinstance(cause, Unpolarised):
        return f"{cause.unit} seeing no direction ({lack_of_voltage(cause)})"
    if isinstance(cause, RunningTimer):
        if cause.holds_output:
            return f"a dropout timer of {duration(cause.setting)}"
        return f"a timer that had run for {duration(cause.elapsed)} of its {duration(cause.setting)}"
    if not isinstance(cause, NamedOperand):
        return "a latch"
    element, operand, phase, *_ = (*cause.name.split("."), "", "")
    if operand in ("forward", "reverse") and not cause.value:
        other = "reverse" if operand == "forward" else "forward"
        if not trace.signal(cause.name.replace(operand, other))[index]:
            return f"{element} seeing no direction"
        # The unit of one phase also sees load, during a fault on another phase.
        if phase:
            return f"{element} seeing the current on {phase} as {other}"
        return f"{element} seeing the {'fault' if in_fault else 'current'} as {other}"
    subject = element if operand in ("operate", "") else f"{element}.{operand}"
    return f"{subject} being {'set' if cause.value else 'clear'}"
