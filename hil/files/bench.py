"""Exports each shot to a folder, and takes its result from what the user has put there since."""

import hashlib
import re
from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate
from pathlib import Path

import numpy as np

from hil.bench import Bench, BenchError, Limits, Measurement, NotMeasured
from hil.files.relay_records import changes_in_record
from hil.files.times import TIMES, Times, write_blank
from relaysim import AnalogChannel, Record, Settings, StatusChannel, write_record
from relaysim.engine.program import build_program
from relaysim.records.scaling import AS_RECORDED
from relaysim.rig.feed import input_ratio
from relaysim.rig.shot import Shot
from relaysim.rig.shot_player import render

_SAMPLES_PER_CYCLE = 64


class FilesBench(Bench):
    live, real_time = False, False
    limits = Limits(branching=False)

    def __init__(self, folder: Path, settings: Settings) -> None:
        self.name, self.folder, self._program = f"the files in {folder}", folder, build_program(settings)
        self._exported: dict[str, Shot] = {}
        self._times = Times(folder / TIMES, settings.ratings["ct"])

    def prepare(self, shots: Sequence[Shot]) -> None:
        try:
            (self.folder / "records").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise BenchError(f"{self.folder}: cannot make this folder: {error.strerror}.") from None
        for shot in shots:
            self._times.changes(self._export(shot), shot)  # a slip in the file shows before any result
        write_blank(self.folder, self._exported)

    def play(self, shot: Shot) -> Measurement:
        if (stem := stem_of(shot)) not in self._exported:
            self.prepare([shot])
        starts = tuple(accumulate((state.duration for state in shot.states[:-1]), initial=0.0))
        if (changes := self._times.changes(stem, shot)) is not None:
            return Measurement(changes, starts, shot.duration)
        records = [self.folder / "records" / f"{stem}{ending}" for ending in (".cfg", ".CFG", ".cff", ".cev", ".CEV")]
        if record := next((path for path in records if path.is_file()), None):
            changes, step, warnings = changes_in_record(record, shot, self._program)
            return Measurement(changes, starts, shot.duration, step, warnings)
        raise NotMeasured(f"play {stem}.cfg, and put its times in {TIMES}")

    def off(self) -> None:
        """It drives nothing."""

    def _export(self, shot: Shot) -> str:
        stem, program = stem_of(shot), self._program
        self._exported[stem] = shot
        if all((self.folder / f"{stem}{ending}").exists() for ending in (".cfg", ".dat")):
            return stem
        rate = max(_SAMPLES_PER_CYCLE * shot.frequency, shot.waveforms.rate if shot.waveforms else 0)
        samples = dict(zip(program.inputs, render(shot, list(program.inputs), rate).T, strict=True))
        analog = []
        for name in program.converters:
            ratio, unit = input_ratio(program, name), "V" if name.startswith("V") else "A"
            turns = (ratio.primary, ratio.secondary) if ratio and ratio is not AS_RECORDED else (1.0, 1.0)
            analog.append(AnalogChannel(name, unit, samples[name], "", "", "secondary", *turns))
        record = Record(
            np.arange(len(analog[0].values)) / rate,
            tuple(analog),
            tuple(StatusChannel(name, samples[name] > 0.5) for name in program.contacts),
            shot.frequency,
            stem,
            "relaysim test",
            datetime(2000, 1, 1),
            trigger=0.0,  # so that a test set that times from the trigger agrees with one that times from the start
        )
        # The oldest form that every test set reads.
        write_record(record, self.folder / f"{stem}.cfg", revision=1999, data_type="binary")
        return stem


def stem_of(shot: Shot) -> str:
    """It ends in a digest of what is injected, so that an old result is never taken for a changed shot."""
    digest = hashlib.sha256(f"{shot.name} {shot.frequency:g}".encode())
    numbers: list[complex] = []
    for state in shot.states:
        digest.update(repr((sorted(state.phasors), sorted(state.binary.items()))).encode())
        numbers += [state.duration, state.frequency or 0, *(phasor for _, phasor in sorted(state.phasors.items()))]
        for _, orders in sorted(state.harmonics.items()):
            numbers += [part for pair in sorted(orders.items()) for part in pair]
    # Rounded, and by sums of samples, so that another computer's last digits give the same name.
    if shot.waveforms:
        for samples in (*shot.waveforms.analog.values(), *shot.waveforms.binary.values()):
            numbers += [len(samples), *(abs(part.astype(float)).mean() for part in np.array_split(samples, 16))]
    digest.update((np.round(np.array(numbers, complex), 4) + 0).astype("<c16").tobytes())
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', shot.name)[:48].strip('-') or 'shot'}-{digest.hexdigest()[:6]}"


def open_files(address: str, settings: Settings) -> FilesBench:
    if not (folder := address.partition(":")[2]):
        raise BenchError('"files" names no folder. Write it like files:shots.')
    return FilesBench(Path(folder), settings)
