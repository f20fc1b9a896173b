from dataclasses import replace
from unittest import mock

import hil
from hil.model_bench import ModelBench
from relaysim import load_settings
from relaysim.engine.model import find_model
from relaysim.jobs.examples.run import example_folder
from tests.support import settings_for

EXAMPLE = example_folder("test-plan")
# IEC very inverse: t = 13.5 x dial / (M - 1).
FEEDER = {"51P": {"pickup": "4 A", "curve": "IEC Curve B", "dial": 0.1}, "50P1": {"pickup": "30 A"}}
TIMING = {"kind": "timing", "element": "51P", "multiples": [4]}


def feeder(**tables):
    return settings_for("ge-sr750", FEEDER | tables)


def plan_of(settings, *tests, **top):
    return hil.load_plan({"format": 1, "test": list(tests), **top}, settings)


def run_changed(plan, changes):
    """On a relay that is not set as the plan expects."""
    return hil.run_plan(plan, ModelBench(load_settings(plan.settings, changes)))


def renamed(old, new):
    """While this holds, the generic model calls one of its elements by another name."""
    generic = find_model("generic")
    model = replace(generic, elements=tuple(replace(e, name=new) if e.name == old else e for e in generic.elements))
    return mock.patch("relaysim.engine.model._installed", lambda: {"generic": mock.Mock(load=lambda: model)})


def checks_of(outcome):
    return [check for result in outcome.results for check in result.checks]
