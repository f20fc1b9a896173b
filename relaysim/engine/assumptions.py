"""The assumed constants and defaults that a result rests on."""

from dataclasses import dataclass

from relaysim.base.standing import Basis, assumed
from relaysim.elements.declaration import REQUIRED, Setting
from relaysim.elements.time_overcurrent import reset_equation
from relaysim.engine.program import Program


@dataclass(frozen=True)
class Assumption:
    """A value that a result rests on, which the user did not set and no maker has published."""

    tables: tuple[str, ...]
    key: str
    value: str
    meaning: str
    reason: str

    def __str__(self) -> str:
        return f"[{', '.join(self.tables)}] {self.key} = {self.value}"


def assumptions_of(program: Program) -> list[Assumption]:
    """The assumed constants and defaults that building this program has read."""
    found: dict[tuple[str, str, str, str], list[str]] = {}
    for values in program.tables.values():
        for key, entry in values.entries.items():
            setting, basis = entry.setting, value_basis(entry.setting)
            in_play = key in values.read and entry.written is None and entry.value and key not in ("trip", "rotation")
            if in_play and basis and basis.standing == "assumed" and (setting.fixed or setting.kind != "choice"):
                found.setdefault((key, shown_default(setting), setting.meaning, basis.note), []).append(values.name)
        if "curve" in values.read:
            curve = values["curve"]
            for part, equation in (("curve", curve.operate), ("reset", reset_equation(values))):
                if equation and equation.basis.standing == "assumed" and equation.basis.note != "set by the user":
                    found.setdefault((part, curve.name, "Its constants", equation.basis.note), []).append(values.name)
    return [Assumption(tuple(tables), *rest) for rest, tables in found.items()]


def value_basis(setting: Setting) -> Basis | None:
    """The standing of a constant's value, or of a default."""
    if setting.fixed:
        return setting.basis
    return None if setting.default in (None, REQUIRED) else setting.default_basis or assumed()


def shown_default(setting: Setting) -> str:
    value = setting.default
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g} {setting.bare_unit}".strip() if isinstance(value, int | float) else str(value or "none")
