"""Turns logic equations into gates."""

from relaysim.base.errors import suggestion
from relaysim.elements.declaration import Function, Setting
from relaysim.elements.logic import gates
from relaysim.elements.logic.gates import Operand
from relaysim.elements.logic.grammar import Term
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring


def condition(wiring: Wiring, values: Values, key: str, otherwise: Operand | None = None) -> Operand:
    """The value of a logic setting, the same on all three phases. One that is not given is clear, or `otherwise`."""

    def build(term: Term) -> Operand:
        parts = [build(part) for part in term.parts]
        match term.kind:
            case "operand":
                return _operand(wiring, values, key, term)
            case "or" | "and" | "not":
                return {"or": gates.any_of, "and": gates.all_of, "not": gates.none_of}[term.kind](wiring, parts)
            case "timer":
                return gates.timer(wiring, parts[0], *term.times)
            case "latch":
                return gates.latch(wiring, *parts)
            case "rising":
                return gates.rising(wiring, parts[0])
        return wiring.always if term.kind == "true" else wiring.never

    return (otherwise or wiring.never) if values[key] is None else build(values[key])


def _operand(wiring: Wiring, values: Values, key: str, term: Term) -> Operand:
    """TABLE, TABLE.operand, or either with .A, .B or .C. Without a phase it is set when any phase is."""
    entry = values.entries[key]
    subject = (
        f'{entry.setting.key} = "{entry.written or entry.setting.default}" has "{term.name}" at column {term.column}'
    )
    written, *rest = term.name.split(".")
    phase = rest.pop().upper() if rest and rest[-1].upper() in ("A", "B", "C") else ""
    table = wiring.scope.resolve(written)
    if table is None:
        known = wiring.scope.names()
        raise values.error(
            f"{subject}, which is not an enabled element, an input or a [logic] name.{suggestion(written, known)} "
            f"There are: {', '.join(known)}."
        )
    name = f"{table}.{'.'.join(rest).lower() or 'operate'}"
    flags = wiring.operand(name)

    def check() -> None:
        offered = [each.partition(".")[2] for each in wiring.operand_phases if each.startswith(f"{table}.")]
        if name not in wiring.operand_phases:
            raise values.error(f"{subject}, but {table} gives only {', '.join(f'{table}.{each}' for each in offered)}.")
        if phase and wiring.operand_phases[name] == ("",):
            raise values.error(f"{subject}, but {table} has no phases.")

    wiring.final_checks.append(check)  # an element that runs later has not said yet what it gives
    labels = wiring.operand_phases.get(name, wiring.phases)
    return gates.any_phase_of(wiring, [flags.part(at) for at, label in enumerate(labels) if phase in label])


def report(wiring: Wiring, values: Values, pickup: Operand, operate: Operand, phases: tuple[str, ...] = ("",)) -> None:
    """Give an element that is made of gates its outputs, and so its events."""
    outputs = wiring.new_outputs(values, phases)
    gates.drive(wiring, outputs.pickup, pickup)
    gates.drive(wiring, outputs.operate, operate)


def _build_variable(wiring: Wiring, values: Values) -> None:
    value = condition(wiring, values, "equation")
    report(wiring, values, value, value)


VARIABLE = Function(
    "Logic equation", (Setting("equation", "logic", "Its value"),), _build_variable, after_trip=True, family="logic"
)
