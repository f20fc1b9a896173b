"""Runs a plan on a bench, and sees to it that the outputs end up off."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from hil.bench import Bench, BenchError, Measurement, NotMeasured, OutputsMayBeOn, RelayReading
from hil.lookup import find_bench
from hil.model_bench import ModelBench
from hil.plans.checks import PlanError
from hil.plans.plan import Plan, PlannedTest, load_plan
from hil.plans.plan_result import PlanResult
from hil.plans.results import ALARM, Outcome, Result
from hil.plans.safety import objections, ran_out
from relaysim.base.errors import RelaysimError
from relaysim.rig.shot import Shot

PATIENCE = 60.0  # seconds beyond twice a shot's length, for loading it and reading it back
_SLOWEST_LINK = 100  # samples a second
_MOST_OBJECTIONS = 8


class _Session:
    """One test's use of a bench. Nothing reaches the bench, or comes back from it, unchecked."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.limits = bench, bench.limits
        self.reading: RelayReading | None = None
        self.seconds = 0.0
        self.warnings: dict[str, None] = {}

    def play(self, shot: Shot) -> Measurement:
        if reason := next(objections(shot, self.limits), None):
            raise BenchError(f'The shot "{shot.name}" {reason}.')
        measurement = self._in_time(shot) if self.bench.real_time else self.bench.play(shot)
        if not ran_out(shot, measurement):
            raise BenchError(f'The shot "{shot.name}" was cut short at {measurement.end:.3f} s.')
        self.seconds += measurement.end
        self.warnings |= dict.fromkeys(measurement.warnings)
        self.reading = self.bench.read_relay() if self.bench.reads_relay else None
        return measurement

    def _in_time(self, shot: Shot) -> Measurement:
        allowed, overran = 2 * (shot.duration + shot.rest) + PATIENCE + _loading(shot), threading.Event()

        def give_up() -> None:
            overran.set()
            with suppress(Exception):  # it is asked again, and reported, when the plan ends
                self.bench.off()

        timer = threading.Timer(allowed, give_up)
        timer.daemon = True
        timer.start()
        try:
            measurement = self.bench.play(shot)
        finally:
            timer.cancel()
        if overran.is_set():
            raise BenchError(f'The shot "{shot.name}" timed out after {allowed:.0f} s.')
        return measurement


def _loading(shot: Shot) -> float:
    """The longest that a shot's samples may take to reach the bench."""
    waveforms = shot.waveforms
    return waveforms.duration * waveforms.rate * (len(waveforms.analog) + 1) / _SLOWEST_LINK if waveforms else 0


def run_plan(
    plan: Plan | str | os.PathLike[str],
    bench: Bench | str = "model",
    *,
    arm: bool = False,
    progress: Callable[[PlanResult, Result], None] | None = None,
) -> PlanResult:
    """Run every test on the model, then on the bench, and return the results.

    plan: what `load_plan` returned, or a plan's file.
    bench: a `Bench`, or an address such as "model:as-found.toml" or "modbus://HOST:502".
    arm: allows a live bench to inject current.
    progress: is called with the results so far and the newest one, after each test.

    It raises before the first shot if the bench is live and `arm` is not set, or cannot play the whole plan. After
    that, an error or Ctrl-C switches the bench off and ends the plan, and the result says so.

        hil.run_plan("plan.toml", "model").passed
    """
    plan = plan if isinstance(plan, Plan) else load_plan(plan)
    bench = find_bench(bench, plan.settings) if isinstance(bench, str) else bench
    if bench.live and not arm:
        raise PlanError(
            f"{bench.name} can drive real current. See that the relay is isolated from its CTs, VTs and breaker, "
            "then add --arm."
        )
    _check_limits(plan, bench)
    is_own_model = type(bench) is ModelBench and bench.settings is plan.settings
    model = ModelBench(plan.settings)
    waiting = [Result(test, "not run") if is_own_model else _rehearsed(test, model) for test in plan.tests]
    outcome = PlanResult(plan, bench.name, waiting, is_model=isinstance(bench, ModelBench))
    try:
        bench.connect()
    except BaseException:
        bench.close()
        raise
    try:
        _check_limits(plan, bench)
        bench.prepare([shot for test in plan.tests for shot in _playable(test, bench)])
        _run_tests(outcome, bench, is_own_model, progress)
    except BaseException as error:
        _switch_off(outcome, bench)
        if not outcome.outputs_off:
            raise OutputsMayBeOn(f"{ALARM} {outcome.stopped} ({error})") from error
        raise
    _switch_off(outcome, bench)
    return outcome


def _run_tests(
    outcome: PlanResult, bench: Bench, is_own_model: bool, progress: Callable[[PlanResult, Result], None] | None
) -> None:
    at = 0
    try:
        for at, waiting in enumerate(outcome.results):
            result = run_test(waiting.test, bench)
            outcome.results[at] = replace(result, model=result.checks if is_own_model else waiting.model)
            if progress:
                progress(outcome, outcome.results[at])
    except KeyboardInterrupt:
        outcome.stopped, outcome.by_user = "Stopped by Ctrl-C.", True
    except Exception as error:  # a driver's own fault must not cost the finished results either
        outcome.stopped = str(error) if isinstance(error, RelaysimError) else f"{type(error).__name__}: {error}"
    if outcome.stopped and outcome.results[at].outcome == "not run":
        outcome.results[at] = replace(outcome.results[at], outcome="interrupted", note=outcome.stopped)


def _rehearsed(test: PlannedTest, model: Bench) -> Result:
    result = run_test(test, model)
    return Result(test, "not run", model=result.checks, contacts=result.contacts)


def run_test(test: PlannedTest, bench: Bench) -> Result:
    if test.procedure.needs_reading and not bench.reads_relay:
        return Result(test, "skipped", note="the bench cannot read the relay")
    session, shots = _Session(bench), test.procedure.shots(bench.limits)
    contacts = tuple(dict.fromkeys(contact for shot in shots for contact in shot.contacts))
    try:
        checks = tuple(test.procedure.run(session))
    except NotMeasured as error:
        return Result(test, "not measured", note=str(error), contacts=contacts)
    outcome: Outcome = "passed" if checks and all(check.passed for check in checks) else "failed"
    return Result(test, outcome, checks, (), "", contacts, session.reading, session.seconds, tuple(session.warnings))


def _check_limits(plan: Plan, bench: Bench) -> None:
    reasons = []
    for test in plan.tests:
        found = (reason for shot in _playable(test, bench) for reason in objections(shot, bench.limits))
        if reason := next(found, None):
            reasons.append(f'"{test.name}" {reason}')
    if reasons:
        more = f"; and {len(reasons) - _MOST_OBJECTIONS} more" if len(reasons) > _MOST_OBJECTIONS else ""
        raise PlanError(
            f"{plan.name}: nothing was injected, because {bench.name} cannot play all of it: "
            f"{'; '.join(reasons[:_MOST_OBJECTIONS])}{more}. Choose tests with --only, or give --bench to --generate."
        )


def _playable(test: PlannedTest, bench: Bench) -> list[Shot]:
    return list(test.procedure.shots(bench.limits)) if bench.reads_relay or not test.procedure.needs_reading else []


def _switch_off(outcome: PlanResult, bench: Bench) -> None:
    outcome.outputs_off, reason = False, "it was interrupted"
    for _ in range(3):  # an impatient second Ctrl-C must not be what leaves the current on
        try:
            bench.off()
            outcome.outputs_off = True
        except KeyboardInterrupt:
            continue
        except Exception as error:
            reason = str(error) if isinstance(error, OutputsMayBeOn) else f"{type(error).__name__}: {error}"
        break
    with suppress(Exception, KeyboardInterrupt):
        bench.close()
    if not outcome.outputs_off:
        outcome.stopped = f"{outcome.stopped} Switching off was not confirmed: {reason}".strip()
