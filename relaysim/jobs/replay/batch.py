"""Runs `replay` over its records and relays, and prints and writes what was asked for."""

import json
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import typer

import relaysim
from relaysim.base.destinations import check_destination
from relaysim.base.errors import RecordError
from relaysim.cli.console import BAD_INPUT, complain, deliver, progress_bar
from relaysim.jobs.replay.comparison import IN_DOUBT, comparison_lines, outcome_of
from relaysim.jobs.replay.result import ReplayOutput, ReplayResult
from relaysim.records.prepared import prepare
from relaysim.records.reading import StoredRecord, stored_record
from relaysim.reports.text import printable, table
from relaysim.reports.windows import check_display, show_plots
from relaysim.rig.playback.mends import outcome_changes

_NOT_REPLAYED = "not replayed"

Outcome = tuple[list[str], bool]  # of one record: each relay's in words, and whether they differ
_Row = list[Path | str]  # of the summary: a record, and each relay's outcome


@dataclass
class ReplayJob:
    variants: Mapping[str, relaysim.Settings]  # by what a comparison calls them
    as_json: bool
    channels: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    remotes: Sequence[Path] = ()
    margins: bool = False
    report: Path | None = None
    save: Path | None = None
    show_plots: bool = False
    ct: Mapping[str, str] = field(default_factory=dict)

    def run(self, records: Sequence[Path], elsewhere: Callable[[], Outcome] | None = None) -> None:
        """With several records, `elsewhere` stands in for `outcome`, and takes them in turn."""
        if self.show_plots:
            check_display()
        for warning in self._settings_warnings():
            complain("warning", warning)
        if len(records) == 1:
            self.outcome(stored_record(records[0]))
            return
        rows: list[_Row] = []
        changed = []
        for number, path in enumerate(records, 1):
            if not self.as_json:
                print(f"\n=== {number} of {len(records)}: {printable(str(path))}")
            try:
                outcomes, differ = elsewhere() if elsewhere else self.outcome(stored_record(path))
            except RecordError as error:
                rows.append([path, *[_NOT_REPLAYED] * len(self.variants)])
                complain("error", str(error))
                if self.as_json:
                    failure = {"format": 1, "record": path.name, "path": str(path), "error": str(error), "warnings": []}
                    print(json.dumps(failure), flush=True)
            else:
                rows.append([path, *outcomes])
                if differ:
                    changed.append(rows[-1])
        failed = [row for row in rows if row[1] == _NOT_REPLAYED]
        if not self.as_json:
            print(*self._summary(rows, changed, failed), sep="\n")
        if failed:
            raise typer.Exit(BAD_INPUT)

    def _summary(self, rows: list[_Row], changed: list[_Row], failed: list[_Row]) -> list[str]:
        if len(self.variants) == 1:
            return ["\n=== Summary", *table(rows)]
        heading = f"\n=== The outcome changes in {len(changed)} of the {len(rows) - len(failed)} records replayed"
        doubted = [row for row in rows if any(str(cell).endswith(IN_DOUBT) for cell in row[1:])]
        if doubted:
            heading += f", and is in doubt in {len(doubted)}"
        listed = [*changed, *(row for row in doubted if row not in changed), *failed]
        if not listed:
            return [heading, ""]
        return [heading, *table([["", *self.variants], *listed])]

    def outcome(self, stored: StoredRecord) -> Outcome:
        """Replays one record on each relay, and prints and writes the result."""
        # Each relay of a comparison gets the same prepared records.
        path, record = stored.path, prepare(stored.decode(self.encoding))
        remotes = [prepare(relaysim.read_record(each, encoding=self.encoding)) for each in self.remotes]
        inputs = [file for each in (record, *remotes) for file in each.record.files]
        inputs += [settings.path for settings in self.variants.values() if settings.path]
        check_destination(self.report, "report", inputs)
        check_destination(self.save, "record", inputs)
        signals, results = bool(self.report or self.save or self.show_plots), []
        for settings in self.variants.values():
            with progress_bar(path.name) as advance:
                options = {"channels": self.channels, "remote": remotes, "signals": signals, "progress": advance}
                results.append(relaysim.replay(record, settings, ct=self.ct, **options))  # type: ignore[arg-type]
        if len(results) == 1:
            self._present(path, results[0])
        else:
            self._compare(path, results)
        return list(map(outcome_of, results)), any(outcome_changes(results[0], other) for other in results[1:])

    def _present(self, path: Path, result: ReplayResult) -> None:
        with progress_bar("margins") as advance:
            margins = relaysim.find_margins(result, advance) if self.margins else None
        save = partial(result.save_records, self.save) if self.save else None
        output = ReplayOutput(result, margins, path)
        told = list(result.settings.warnings)
        if sys.stdout.isatty() and sys.stderr.isatty() and not self.as_json:
            told += [doubt.text for doubt in result.doubts]  # they stand under the headline, on the same screen
        deliver(output, self.as_json, save=save, report=self.report, told=told)
        if self.show_plots:
            show_plots(result)

    def _compare(self, path: Path, results: Sequence[ReplayResult]) -> None:
        if self.as_json:
            for name, result in zip(self.variants, results, strict=True):
                own = {"path": str(path), "variant": name, "changed": outcome_changes(results[0], result)}
                print(json.dumps(result.to_dict() | own), flush=True)
        else:
            print(*comparison_lines(list(self.variants), results), sep="\n")
        told = self._settings_warnings()
        for warning in dict.fromkeys(warning for result in results for warning in result.warnings):
            if warning not in told:
                complain("warning", warning)

    def _settings_warnings(self) -> list[str]:
        """They are told once, before the first record."""
        return list(dict.fromkeys(warning for settings in self.variants.values() for warning in settings.warnings))
