"""A closed-loop run, as `simulate` returns it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from relaysim.jobs.simulate.saving import save_relay_records
from relaysim.jobs.simulate.simulation import Simulation
from relaysim.jobs.simulate.text import simulation_lines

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
        return save_relay_records(self, target)
