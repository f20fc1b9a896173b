"""A closed-loop run, as `simulate` returns it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from relaysim.base.errors import RecordError
from relaysim.jobs.simulate.saving import record_paths
from relaysim.jobs.simulate.simulation import Simulation
from relaysim.jobs.simulate.text import simulation_lines
from relaysim.records.writing import write_record

if TYPE_CHECKING:
    from relaysim.reports.document import Document


class SimulationResult(Simulation):
    """Times are seconds from the first sample."""

    def lines(self) -> list[str]:
        return simulation_lines(self)

    def document(self, name: str) -> "Document":
        from relaysim.jobs.simulate.report import simulation_document

        return simulation_document(self)

    def save_records(self, target: str | os.PathLike[str]) -> list[Path]:
        """Write RELAY.cfg into a folder; or for a name such as "run.cfg", run-RELAY.cfg. Returns the files."""
        inputs = self.input_files()
        written: list[Path] = []
        for name, path in record_paths(Path(target), self.relays, inputs).items():
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise RecordError(f"{path.parent}: cannot make this folder: {error.strerror}.") from None
            record = replace(self.relays[name].record, files=tuple(inputs))
            # Older test sets read no later revision.
            written += write_record(record, path, revision=2013 if path.suffix.lower() == ".cff" else 1999)
        return written
