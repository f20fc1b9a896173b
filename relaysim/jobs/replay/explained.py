"""A run on a record with its explanations and the analysis of its event."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

from relaysim.explanation.story import Explanation, explain
from relaysim.jobs.replay.analysis.event import Analysis, analyse
from relaysim.jobs.replay.analysis.long_runs import LONGEST_TRACE, explain_in_parts
from relaysim.reports.record_text import fault_facts, faults_facts
from relaysim.rig.playback.result import RecordRun


class ExplainedRun(RecordRun):
    @cached_property
    def explanations(self) -> list[Explanation]:
        """Why each element did what it did. They are worked out on first use, as `analysis` is."""
        if self.feed.count > LONGEST_TRACE * self.program.sampling.samples_per_pass:
            return explain_in_parts(self.program, self.feed, self.events, self.fault, self.faults)
        return explain(self.trace, self.faults)

    @cached_property
    def analysis(self) -> Analysis:
        """The fault's location, CT saturation, when the poles opened, and the model against the real relay."""
        return analyse(self)

    def to_dict(self) -> dict[str, Any]:
        """What `relaysim replay --json` prints."""
        return {
            "format": 1,
            "model": self.settings.model,
            "record": self.record.name,
            "trip": self.trip,
            "trip_time": None if self.trip_time is None else round(self.trip_time, 6),
            "tripped_by": self.tripped_by,
            "trip_phases": self.trip_phases,
            "events": [asdict(event) | {"time": round(event.time, 6)} for event in self.events],
            "fault": fault_facts(self.fault),
            "faults": faults_facts(self.faults),
            "explanations": [asdict(each) for each in self.explanations],
            **self.analysis.to_dict(),
            "replayed_until": round(self.replayed_until, 6),
            "complete": self.complete,
            "inputs": dict(self.inputs),
            "notes": self.notes,
            "assumed": [str(assumption) for assumption in self.assumptions],
            "doubts": [{"code": doubt.code, "text": doubt.text} for doubt in self.doubts],
            "warnings": self.warnings,
        }
