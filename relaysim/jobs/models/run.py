"""What a model offers, and which of its constants are published or assumed."""

from dataclasses import replace
from typing import Any

from relaysim.base.standing import Basis
from relaysim.curves.curve import Curve, Equation
from relaysim.elements.declaration import REQUIRED, Element, Setting
from relaysim.engine.assumptions import shown_default, value_basis
from relaysim.engine.model import find_model


def describe_model(model: str) -> dict[str, Any]:
    """A model's elements, settings, ranges, constants and curves: what `relaysim models MODEL --json` prints.

    `model` is one of `model_ids()`, as in `describe_model("ge-d60")`.
    """
    relay = find_model(model)
    return {
        "format": 1,
        "model": relay.id,
        "name": relay.name,
        "purpose": relay.purpose,
        "groups": f"{relay.groups[0]} ({relay.groups[1]})",
        "elements": [_element_facts(element) for element in relay.elements],
        "curves": [_curve_facts(curve) for curve in relay.curves],
        "lacks": list(relay.lacks),
        "warnings": [],
    }


def _basis_facts(basis: Basis | None) -> dict[str, str] | None:
    return None if basis is None else {"standing": basis.standing, "source": basis.note}


def _element_facts(element: Element) -> dict[str, Any]:
    return {
        "name": element.name,
        "label": element.label,
        "function": element.function.title,
        "settings": [_setting_facts(setting) for setting in element.settings if not setting.fixed],
        "constants": [
            {"key": each.key, "meaning": each.meaning, "value": shown_default(each), "basis": _basis_facts(each.basis)}
            for each in element.settings
            if each.fixed and each.basis
        ],
    }


def _setting_facts(setting: Setting) -> dict[str, Any]:
    return {
        "key": setting.key,
        "kind": setting.kind,
        "meaning": setting.meaning,
        "required": setting.default == REQUIRED,
        "default": None if setting.default in (None, REQUIRED) else shown_default(setting),
        "default_basis": _basis_facts(value_basis(setting)),
        "unit": setting.bare_unit,
        "range": list(setting.limits) if setting.limits else None,
        "step": setting.step,
        "rated": setting.rated,
        "by_curve": {
            start: _setting_facts(replace(setting.for_curve(start), by_curve={})) for start in setting.by_curve
        },
        "choices": ["true", "false"] if setting.kind == "switch" else list(setting.choices),
        "basis": _basis_facts(setting.basis),
    }


def _curve_facts(curve: Curve) -> dict[str, Any]:
    def facts(equation: Equation) -> dict[str, Any]:
        form = equation.form.__name__
        return {"form": form, "constants": list(equation.constants), "basis": _basis_facts(equation.basis)}

    return {
        "name": curve.name,
        "family": curve.family,
        "operate": facts(curve.operate),
        "reset": facts(curve.reset) if curve.reset else None,
    }
