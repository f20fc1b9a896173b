"""A relay model, and finding the installed ones."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import EntryPoint, entry_points

from relaysim.base.errors import SettingsError, suggestion
from relaysim.base.names import fold
from relaysim.base.standing import Basis, assumed
from relaysim.curves.curve import Curve
from relaysim.elements.declaration import Element, Function, Setting
from relaysim.elements.families import Family, Role
from relaysim.engine.accuracy import USUAL, USUAL_ACCURACY, Accuracy


@dataclass(frozen=True)
class Model:
    """Everything that makes one relay differ from another. It holds no signal processing."""

    id: str
    name: str
    purpose: str
    elements: tuple[Element, ...]  # in the order they run
    curves: tuple[Curve, ...]
    example: str  # the tables of a starting settings file
    lacks: tuple[str, ...] = ()  # what the real relay has and the model does not
    groups: tuple[int, Basis] = (1, assumed())  # how many setting groups it has
    table_interpolation: str = "log-log"  # between the points of a user's curve
    needs_ct: bool = True  # a fuse or a voltage relay has none
    accuracy: tuple[Accuracy, ...] = ()  # what the maker allows a real one; the first that fits is used

    def element(self, name: str) -> Element | None:
        """By its device number or the maker's label. A first stage may add or leave out its 1."""
        if exact := self._by_label.get(name.upper()):
            return exact
        wanted = fold(name)
        other = re.sub(r"(?<=[a-z])1$", "", wanted) if wanted.endswith("1") else wanted + "1"
        return self._by_name.get(wanted) or self._by_name.get(other)

    def find(self, family: Family, role: Role | None = None) -> Element | None:
        """The first element of a family that the model offers."""
        return next((each for each in self.elements if each.function.is_a(family, role)), None)

    def accuracy_of(self, name: str) -> list[Accuracy]:
        """What holds for one table: the maker's figures, then the usual ones. The first that fits is used."""
        element = self.element(name)
        start = Accuracy("start time", 0, (element.function if element else Function).start_time, USUAL)
        return [*(each for each in self.accuracy if name.startswith(each.elements)), start, *USUAL_ACCURACY]

    def setting(self, table: str, key: str) -> Setting | None:
        element = self.element(table)
        return next((setting for setting in element.settings if setting.key == key), None) if element else None

    @cached_property
    def _by_label(self) -> dict[str, Element]:
        return {each.label: each for each in reversed(self.elements) if each.label}

    @cached_property
    def _by_name(self) -> dict[str, Element]:
        # A label such as 50P-2 may count windings, so without its hyphen it is not the device number 50P2.
        names = ((name, element) for element in self.elements for name in (element.label, element.name) if name)
        return {fold(name): element for name, element in names if not re.fullmatch(r"\d\d[A-Z]-\d", name)}


@cache
def _installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="relaysim.models")}


def model_ids() -> list[str]:
    """The ids of the installed relay models, sorted. Each can be the `model` of a settings file.

    Example: `"ge-d60" in relaysim.model_ids()`
    """
    return sorted(_installed())


def find_model(name: str) -> Model:
    """By its id, with or without the maker: "ge-d60", "GE D60" or "d60"."""
    for known, point in _installed().items():
        if fold(name) in (fold(known), fold(known.partition("-")[2]) or None):
            model: Model = point.load()
            return model
    raise SettingsError(f'"{name}" is not a model.{suggestion(name, model_ids())} There are: {", ".join(model_ids())}.')
