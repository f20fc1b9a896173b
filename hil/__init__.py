"""Test plans, and the benches that play them. The names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hil.bench import Bench, BenchError, Change, Limits, Measurement, OutputsMayBeOn, RelayReading
from relaysim.rig.shot import Shot, State, Trigger, Waveforms

if TYPE_CHECKING:
    from hil.plans.generate import generate_plan
    from hil.plans.plan import load_plan
    from hil.plans.plan_result import write_test_report
    from hil.plans.runner import run_plan

# Imported on first use, so that `relaysim --help` does not wait for Numba.
_HOMES = {"generate_plan": "generate", "load_plan": "plan", "run_plan": "runner", "write_test_report": "plan_result"}

__all__ = [
    "Bench",
    "BenchError",
    "Change",
    "Limits",
    "Measurement",
    "OutputsMayBeOn",
    "RelayReading",
    "Shot",
    "State",
    "Trigger",
    "Waveforms",
    "generate_plan",
    "load_plan",
    "run_plan",
    "write_test_report",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(import_module(f"hil.plans.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'hil' has no attribute '{name}'")
