"""The options of `relaysim test`. It imports what it needs when it runs, so that `--help` is quick."""

import json
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from relaysim.base.destinations import check_destination
from relaysim.base.errors import RelaysimError
from relaysim.base.files import atomic_write
from relaysim.cli.console import FAILED, INTERRUPTED, complain, deliver
from relaysim.cli.options import Json
from relaysim.reports.result import save_report

if TYPE_CHECKING:
    from hil.plans.plan_result import PlanResult
    from hil.plans.results import Result


def test(
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="The test plan, a TOML file.")] = None,
    bench: Annotated[
        str, typer.Option("--bench", metavar="BENCH", help="model, model:FILE, files:DIR or a test set's address.")
    ] = "model",
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The relay's settings, in place of those that the plan names.")
    ] = None,
    generate: Annotated[
        bool, typer.Option("--generate", help="Print a plan for --settings, within the limits of --bench.")
    ] = False,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help='Run these tests, such as "51P*". May be repeated.')
    ] = None,
    arm: Annotated[bool, typer.Option("--arm", help="Allow a live bench to inject current.")] = False,
    report: Annotated[Path | None, typer.Option(metavar="OUT", help="Write a report: .html or .pdf.")] = None,
    junit: Annotated[Path | None, typer.Option(metavar="OUT.xml", help="Write JUnit XML after each test.")] = None,
    as_json: Json = False,
) -> None:
    """Run a test plan on a model or through a test set. Exit status 1 unless it passes."""
    if generate:
        if settings is None or plan or only or arm or report or junit or as_json:
            raise RelaysimError("Write it like: relaysim test --generate --settings FILE [--bench BENCH] > plan.toml")
        _generate(settings, bench)
    elif plan is None:
        raise RelaysimError("Give a plan. `relaysim test --generate --settings FILE` prints one.")
    else:
        outcome = _run(plan, settings, bench, only or [], arm, report, junit, as_json)
        if not outcome.passed:
            raise typer.Exit(INTERRUPTED if outcome.by_user else FAILED)


def _generate(path: Path, bench: str) -> None:
    from hil.lookup import find_bench
    from hil.plans.generate import generate_plan
    from relaysim import load_settings

    settings = load_settings(path)
    print(generate_plan(settings, find_bench(bench, settings).limits), end="")
    for warning in settings.warnings:
        complain("warning", warning)


def _run(
    path: Path,
    settings: Path | None,
    address: str,
    only: list[str],
    arm: bool,
    report: Path | None,
    junit: Path | None,
    as_json: bool,
) -> "PlanResult":
    from hil.lookup import find_bench
    from hil.plans import text
    from hil.plans.plan import load_plan
    from hil.plans.results import ALARM
    from hil.plans.runner import run_plan

    plan = load_plan(path, settings).only(*only)
    check_destination(report, "test report", plan.files)
    check_destination(junit, "JUnit file", plan.files)
    told: list[str] = []
    _warn_once(plan.settings.warnings, told)

    def show(outcome: "PlanResult", result: "Result") -> None:
        _save_junit(outcome, junit)
        if not as_json and result is outcome.results[0]:
            print(text.HEADING)
        print(json.dumps(result.to_dict()) if as_json else "\n".join(text.result_lines(result)), flush=True)
        _warn_once(result.warnings, told)

    with _ending_as_ctrl_c():
        outcome = run_plan(plan, find_bench(address, plan.settings), arm=arm, progress=show)
    if not outcome.outputs_off:
        with suppress(OSError):  # the terminal may be gone, and the files are still to be written
            print(f"\a\n{'!' * len(ALARM)}\n{ALARM}\n{'!' * len(ALARM)}", file=sys.stderr, flush=True)
    # Other commands print first. Here the files come first, since a lost terminal is one of the things that end a plan.
    _save_junit(outcome, junit)
    if report:
        _warn_once(save_report(outcome, report), told)
    if outcome.stopped:
        complain("error", outcome.stopped)
    for result in outcome.results:
        if as_json and result.outcome in ("interrupted", "not run"):
            print(json.dumps(result.to_dict()))
    deliver(outcome, as_json, told=told)
    return outcome


def _warn_once(warnings: Iterable[str], told: list[str]) -> None:
    for warning in warnings:
        if warning not in told:
            told.append(warning)
            complain("warning", warning)


def _save_junit(outcome: "PlanResult", path: Path | None) -> None:
    from hil.plans.text import junit_xml

    if path:
        with atomic_write(path) as file:
            file.write(junit_xml(outcome))


@contextmanager
def _ending_as_ctrl_c() -> Iterator[None]:
    """Being told to end, or losing the terminal, also switches off and saves."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    fatal = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
