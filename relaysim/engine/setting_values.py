"""Reads one value of a settings file, and holds it against the relay's limits."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from relaysim.base.errors import SettingsError, suggestion
from relaysim.base.names import fold
from relaysim.base.units import QuantityError, Ratings, parse_complex, parse_quantity, split_quantity, unit_size
from relaysim.curves.curve import Curve, choose_curve, find_curves
from relaysim.elements.declaration import Setting
from relaysim.elements.logic.grammar import parse_equation
from relaysim.engine.model import Model

_SWITCH_WORDS = {
    **dict.fromkeys(("true", "yes", "on", "enabled", "1"), True),
    **dict.fromkeys(("false", "no", "off", "disabled", "0"), False),
}
_TOLERANCE = 1e-6


def as_written(value: Any) -> str:
    """A value as TOML shows it."""
    return json.dumps(value, ensure_ascii=False, default=str)


def with_unit(number: float, unit: str) -> str:
    return f"{number:.5g} {unit}".strip()


def read_switch(written: Any) -> bool:
    if fold(str(written)) not in _SWITCH_WORDS:
        raise QuantityError("is not true or false")
    return _SWITCH_WORDS[fold(str(written))]


def read_choice(written: Any, choices: Sequence[str], synonyms: Mapping[str, str] | None = None) -> str:
    known = {fold(word): choice for word, choice in (synonyms or {}).items() if choice in choices}
    known |= {fold(choice): choice for choice in choices}
    if fold(str(written)) not in known:
        listing = ", ".join(f'"{choice}"' for choice in choices)
        raise QuantityError(f"is not one of {listing}.{suggestion(str(written), choices)}")
    return known[fold(str(written))]


def _is_multiple(unit: str) -> bool:
    return fold(unit).startswith(("x51", "x67"))


@dataclass
class ValueReader:
    relay: Model
    written_for: Model  # differs when a file is tried on another relay; its units and names then still hold
    own_curves: Sequence[Curve]
    strict: bool  # whether a value outside a published range is an error
    warnings: list[str] = field(default_factory=list)
    document: Mapping[str, Any] = field(default_factory=dict)  # the tables being read, for multiples of a 51 pickup

    def default(self, setting: Setting, ratings: Ratings) -> Any:
        return None if setting.default is None else self._convert(setting, setting.default, setting.bare_unit, ratings)

    def read(self, place: str, table: str, setting: Setting, written: Any, ratings: Ratings) -> Any:
        subject = f"{place} {setting.key} = {as_written(written)}"
        bare_unit = (self.written_for.setting(table, setting.key) or setting).bare_unit
        try:
            if setting.kind == "curve" and not setting.fixed:
                return self._offered_curve(subject, setting, written)
            if setting.kind == "curve":
                raise QuantityError(f"cannot be set: this element of the {self.relay.name} takes no curve")
            value = self._convert(setting, written, bare_unit, ratings)
            if setting.fixed and value != self.default(setting, ratings):
                always = "" if setting.basis is None else f": it is always {as_written(setting.default)}"
                raise QuantityError(f"cannot be set on the {self.relay.name}{always}. Remove the line")
            if setting.limits and not setting.fixed and not (value == 0 == setting.default):
                self._check_limits(subject, setting, written, value, ratings)
        except (QuantityError, LookupError) as error:
            reason = str(error)
            raise SettingsError(f"{subject} {reason}{'' if reason[-1] in '.?' else '.'}") from None
        return value

    def _convert(self, setting: Setting, written: Any, bare_unit: str, ratings: Ratings) -> Any:
        value: Any
        match setting.kind:
            case "switch":
                return read_switch(written)
            case "choice":
                return read_choice(written, setting.choices, setting.synonyms)
            case "logic":
                return parse_equation(as_written(written) if isinstance(written, bool) else str(written), ratings)
            case "text" if isinstance(written, list):
                return ", ".join(map(str, written))
            case "text":
                return {True: "on", False: "off"}[written] if isinstance(written, bool) else str(written)
            case "curve":
                return choose_curve(written, self.relay.curves, self.relay.name)
            case "complex impedance" | "complex number":
                value = parse_complex(written, "number" if "number" in setting.kind else "impedance", ratings)
            case dimension:
                number, unit = split_quantity(written)
                unit = bare_unit if unit in ("", "x") else unit
                if dimension == "current" and _is_multiple(unit):
                    value = number * self._pickup_named(unit, ratings)
                else:
                    value = parse_quantity(written, dimension, bare_unit, ratings)
                if value < 0 and not setting.signed:
                    raise QuantityError("is negative")
        if setting.positive and value == 0:
            raise QuantityError("must be above zero")
        return value

    def _pickup_named(self, unit: str, ratings: Ratings) -> float:
        """The amperes in a unit such as "x 51P". The table need not be enabled."""
        word = fold(unit).removeprefix("x").removesuffix("pickup")
        element = self.written_for.element(word) or self.relay.element(word)
        name = element.name if element else word.upper()
        table = self.document.get(name)
        setting = self.written_for.setting(name, "pickup") or self.relay.setting(name, "pickup")
        if setting and isinstance(table, dict):
            for key, written in table.items():
                if fold(key) in map(fold, (setting.key, *setting.aliases)):
                    try:
                        if (amperes := parse_quantity(written, "current", setting.bare_unit, ratings)) > 0:
                            return amperes
                    except QuantityError:
                        pass
                    raise QuantityError(
                        f"is a multiple of [{name}] pickup = {as_written(written)}, which is no current"
                    )
        raise QuantityError(
            f"is a multiple of the [{name}] pickup, which the file lacks. Add it, with enabled = false if that "
            'element is off, or write amperes, like "20 A"'
        )

    def _offered_curve(self, subject: str, setting: Setting, written: Any) -> Curve:
        curve = self._curve(subject, written)
        if setting.choices and curve.name not in setting.choices:
            finding = f"is not among this element's curves on the {self.relay.name}: {', '.join(setting.choices)}."
            self._outside(subject, setting, finding, "list")
        return curve

    def _curve(self, subject: str, written: Any) -> Curve:
        if not isinstance(written, str):
            raise QuantityError("is not the name of a curve. A table of points goes under [curves.NAME]")
        if own := find_curves(written, self.own_curves):
            return own[0]
        meant = find_curves(written, self.written_for.curves)[:1] if self.written_for is not self.relay else []
        if meant and meant[0] in self.relay.curves:
            return meant[0]
        for other in self.relay.curves if meant else ():
            if (other.operate.form, other.operate.constants) == (meant[0].operate.form, meant[0].operate.constants):
                return other
        curve = choose_curve(written, [*self.relay.curves, *self.own_curves], self.relay.name)
        if meant and meant[0].operate.constants != curve.operate.constants:
            self.warnings.append(
                f"{subject} has other times on the {self.relay.name} than on the {self.written_for.name}."
            )
        return curve

    def _check_limits(self, subject: str, setting: Setting, written: Any, value: Any, ratings: Ratings) -> None:
        assert setting.limits
        scale = ratings.ct.secondary / setting.rated if setting.rated else 1
        low, high, unit = setting.limits[0] * scale, setting.limits[1] * scale, setting.bare_unit
        step = (setting.step or 0) * scale
        dimension: Any = setting.kind.removeprefix("complex ")
        try:
            size = self._pickup_named(unit, ratings) if _is_multiple(unit) else unit_size(unit, dimension, ratings)
        except QuantityError:
            if not _is_multiple(unit):
                raise
            self.warnings.append(
                f"{subject} is not checked: its range is {low:g} to {high:g} {unit}, which is not set."
            )
            return
        number = (abs(value) if isinstance(value, complex) else value) / size
        if dimension in ("lead", "lag"):
            number = (number - low) % 360 + low
        if low - _TOLERANCE <= number <= high + _TOLERANCE:
            steps = number / step if step else 0
            if not math.isclose(steps, round(steps), abs_tol=1e-4):
                self.warnings.append(
                    f"{subject} is {with_unit(number, unit)}, between the {self.relay.name}'s steps of "
                    f"{with_unit(step, unit)}. It is used as written."
                )
            return
        side, limit = ("below", low) if number < low else ("above", high)
        finding = (
            f"is {with_unit(number, unit)}, {side} the {self.relay.name}'s {with_unit(limit, unit)} "
            f"(its range is {low:g} to {with_unit(high, unit)})."
        )
        if dimension in ("current", "voltage", "impedance") and not isinstance(value, complex):
            amount, given_unit = split_quantity(written)
            base = {"current": "A", "voltage": "V", "impedance": "ohm"}[dimension]
            has_ratio = dimension == "current" or ratings.vt is not None
            if (
                given_unit in ("", base.lower())
                and has_ratio
                and low <= amount / ratings.turns(dimension) / size <= high
            ):
                finding += f' Did you mean "{amount:g} {base} primary"?'
        self._outside(subject, setting, finding, "range")

    def _outside(self, subject: str, setting: Setting, finding: str, limits: str) -> None:
        assert setting.basis
        if setting.basis.standing == "assumed":
            self.warnings.append(f"{subject} {finding} That {limits} is assumed, so the value is used as written.")
        elif self.strict:
            raise QuantityError(finding)
        else:
            self.warnings.append(f"{subject} {finding} It is used as written.")
