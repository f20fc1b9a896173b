import hil
from hil.model_bench import ModelBench
from relaysim import load_settings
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


def checks_of(outcome):
    return [check for result in outcome.results for check in result.checks]
