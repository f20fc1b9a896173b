"""Reads one value of a settings file, and holds it against the relay's limits."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from relaysim.base.errors import Kind, Place, Problem, QuantityError, SettingsError, as_written
from relaysim.base.names import fold
from relaysim.base.tables import known_key
from relaysim.base.units import BASE_UNITS, Ratings, parse_complex, parse_quantity, split_quantity, unit_size
from relaysim.base.values import read_choice, read_switch
from relaysim.base.vocabulary import PER_UNIT
from relaysim.curves.curve import Curve, choose_curve, find_curves
from relaysim.elements.declaration import Element, Setting
from relaysim.elements.logic.grammar import parse_equation
from relaysim.engine.model import Model

_TOLERANCE = 1e-6
_AS_WRITTEN = "It is used as written."


def with_unit(number: float, unit: str) -> str:
    return f"{number:.5g} {unit}".strip()


def pickup_table(unit: str) -> str | None:
    """The table whose pickup a unit such as "x 51P pickup" counts in: "51p". None for any other unit."""
    word = fold(unit)
    return word.removeprefix("x").removesuffix("pickup") if word.startswith(("x51", "x67")) else None


@dataclass
class ValueReader:
    relay: Model
    written_for: Model  # differs when a file is tried on another relay; its units and names then still hold
    own_curves: Sequence[Curve]
    strict: bool  # whether a value outside a published range is an error
    warnings: list[Problem] = field(default_factory=list)
    document: Mapping[str, Any] = field(default_factory=dict)  # the tables being read, for multiples of a 51 pickup

    def element(self, name: str) -> Element | None:
        """The one that the file means by a name."""
        return self.written_for.element(name) or self.relay.element(name)

    def default(self, setting: Setting, ratings: Ratings) -> Any:
        return None if setting.default is None else self._convert(setting, setting.default, setting.bare_unit, ratings)

    def read(self, place: Place, table: str, setting: Setting, written: Any, ratings: Ratings) -> Any:
        subject = Problem(place, "", "bad value", setting.key, written)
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
                self._check_limits(subject, setting, value, ratings)
        except QuantityError as error:
            raise place.error(error.sentence, error.kind, setting.key, written) from None
        except LookupError as error:
            raise place.error(QuantityError(str(error)).sentence, "bad value", setting.key, written) from None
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
                if dimension == "current" and (table := pickup_table(unit)):
                    value = number * self._pickup_of(table, ratings)
                else:
                    value = parse_quantity(written, dimension, bare_unit, ratings)
                if value < 0 and not setting.signed:
                    raise QuantityError("is negative")
        if setting.positive and value == 0:
            raise QuantityError("must be above zero")
        return value

    def _pickup_of(self, word: str, ratings: Ratings) -> float:
        """The amperes that the table of this name picks up at. It need not be enabled."""
        element = self.element(word)
        name = element.name if element else word.upper()
        table = self.document.get(name)
        setting = self.written_for.setting(name, "pickup") or self.relay.setting(name, "pickup")
        if setting and isinstance(table, dict):
            for key, written in table.items():
                if known_key(key, (setting.key, *setting.aliases)):
                    with suppress(QuantityError):
                        if (amperes := parse_quantity(written, "current", setting.bare_unit, ratings)) > 0:
                            return amperes
                    raise QuantityError(
                        f"is a multiple of [{name}] pickup = {as_written(written)}, which is no current"
                    )
        raise QuantityError(
            f"is a multiple of the [{name}] pickup, which the file lacks. Add it, with enabled = false if that "
            'element is off, or write amperes, like "20 A"'
        )

    def _offered_curve(self, subject: Problem, setting: Setting, written: Any) -> Curve:
        curve = self._curve(subject, written)
        if setting.choices and curve.name not in setting.choices:
            finding = f"is not among this element's curves on the {self.relay.name}: {', '.join(setting.choices)}."
            self._outside(subject, setting, finding, "list")
        return curve

    def _curve(self, subject: Problem, written: Any) -> Curve:
        if not isinstance(written, str):
            raise QuantityError("is not the name of a curve. A table of points goes under [curves.NAME]")
        if own := find_curves(written, self.own_curves):
            # Two of the user's names may differ only in case or punctuation.
            return choose_curve(written, [each for each in own if each.name == written] or own, self.relay.name)
        curves = [*self.relay.curves, *self.own_curves]
        if self.written_for is self.relay or not (found := find_curves(written, self.written_for.curves)):
            return choose_curve(written, curves, self.relay.name)
        meant = found[0]
        if meant in self.relay.curves:
            return meant
        for other in self.relay.curves:
            if other.formula == meant.formula:
                return other
        curve = choose_curve(written, curves, self.relay.name)
        if meant.operate.constants != curve.operate.constants:
            finding = f"has other times on the {self.relay.name} than on the {self.written_for.name}."
            self._warn(subject, "other curve times", finding)
        return curve

    def _check_limits(self, subject: Problem, setting: Setting, value: Any, ratings: Ratings) -> None:
        assert setting.limits
        scale = ratings.ct.secondary / setting.rated if setting.rated else 1
        low, high, unit = setting.limits[0] * scale, setting.limits[1] * scale, setting.bare_unit
        step = (setting.step or 0) * scale
        dimension: Any = setting.kind.removeprefix("complex ")
        table = pickup_table(unit)
        try:
            size = self._pickup_of(table, ratings) if table else unit_size(unit, dimension, ratings)
        except QuantityError:
            if not table:
                raise
            finding = f"is not checked: its range is {low:g} to {high:g} {unit}, which is not set."
            self._warn(subject, "range not checked", finding)
            return
        number = (abs(value) if isinstance(value, complex) else value) / size
        if dimension in ("lead", "lag"):
            number = (number - low) % 360 + low
        if low - _TOLERANCE <= number <= high + _TOLERANCE:
            steps = number / step if step else 0
            if not math.isclose(steps, round(steps), abs_tol=1e-4):
                between = f"between the {self.relay.name}'s steps of {with_unit(step, unit)}"
                self._warn(subject, "between steps", f"is {with_unit(number, unit)}, {between}.", _AS_WRITTEN)
            return
        side, limit = ("below", low) if number < low else ("above", high)
        finding = (
            f"is {with_unit(number, unit)}, {side} the {self.relay.name}'s {with_unit(limit, unit)} "
            f"(its range is {low:g} to {with_unit(high, unit)})."
        )
        guess = ""
        if dimension in PER_UNIT and not isinstance(value, complex) and (dimension == "current" or ratings.vt):
            (amount, given_unit), base = split_quantity(subject.value), BASE_UNITS[dimension]
            if given_unit in ("", base.lower()) and low <= amount / ratings.turns(dimension) / size <= high:
                guess = f'Did you mean "{amount:g} {base} primary"? '
        self._outside(subject, setting, finding, "range", guess)

    def _outside(self, subject: Problem, setting: Setting, finding: str, limits: str, guess: str = "") -> None:
        assert setting.basis
        if setting.basis.standing == "assumed":
            advice = f"{guess}That {limits} is assumed, so the value is used as written."
            self._warn(subject, "out of assumed range", finding, advice)
        elif self.strict:
            raise SettingsError(replace(subject, kind="out of range", reason=finding, advice=guess.rstrip()))
        else:
            self._warn(subject, "out of range", finding, guess + _AS_WRITTEN)

    def _warn(self, subject: Problem, kind: Kind, reason: str, advice: str = "") -> None:
        self.warnings.append(replace(subject, kind=kind, reason=reason, advice=advice))
