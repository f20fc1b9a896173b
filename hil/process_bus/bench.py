"""The bench that plays shots as Sampled Values, and times the relay's GOOSE."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hil.bench import Bench, BenchError, Change, Limits, Measurement, NotMeasured, OutputsMayBeOn
from hil.process_bus.adapter import CHANNELS, COUNT, LARGEST
from hil.process_bus.address import BusAddress, parse_bus_address
from hil.process_bus.link import GOOSE, Link
from hil.process_bus.merging_unit import BLOCK, MergingUnit, goose_entries
from hil.process_bus.stream import channel_turns, stream_rate
from relaysim.engine.program import build_program
from relaysim.engine.settings import Settings
from relaysim.rig.shot import Shot
from relaysim.rig.shot_player import Player

_NOTICED = 0.001  # seconds of lateness that a result mentions
_OFF_WITHIN = 5.0  # seconds
_LEAST_REST = 0.1  # seconds, for the relay's filters to empty and its contacts to open


class ProcessBusBench(Bench):
    """Between shots a thread publishes zeros, since a relay blocks its protection when the stream stops."""

    def __init__(self, address: BusAddress, settings: Settings) -> None:
        self.name, self.live = f"Sampled Values on {address}", not address.is_local
        self._address, self._program = address, build_program(settings)
        self._rate = stream_rate(self._program)
        turns = dict(zip(CHANNELS, channel_turns(self._program).tolist(), strict=True))
        most = {name: LARGEST * COUNT[at] / math.sqrt(2) / turns[name] for at, name in enumerate(CHANNELS)}
        self.limits = Limits(
            current=min(most["IA"], most["IG"]),
            voltage=most["VA"] if math.isfinite(most["VA"]) else 0.0,
            outputs=[name for name in CHANNELS if math.isfinite(turns[name])],
            contacts=list(goose_entries(address, self._program)),
        )
        self._link: Link | None = None
        self._unit: MergingUnit | None = None
        self._turn = threading.Lock()  # whoever holds it is publishing
        self._unwanted, self._stop, self._closing = threading.Event(), threading.Event(), threading.Event()
        self._idler = threading.Thread(target=self._idle, name="sampled values", daemon=True)
        self._rested_at = 0.0

    def connect(self) -> None:
        self._link = Link(self._address, GOOSE)
        self._unit = unit = MergingUnit(self._link, self._program)
        self._zeros_while(unit, lambda: unit.heard_at is None)
        self._rested_at = unit.time + _LEAST_REST
        self._unwanted.set()
        self._idler.start()

    def play(self, shot: Shot) -> Measurement:
        unit, limits = self._unit, self.limits
        if unit is None:
            raise BenchError(f"{self.name} is not connected.")
        unfit = [name for name in shot.contacts if name not in unit.entries]
        for name, level in shot.levels().items():
            if name not in CHANNELS or not level <= (limits.voltage if name[0] == "V" else limits.current):
                unfit.append(name)
        if unfit:
            raise BenchError(f"{shot.name}: {self.name} cannot carry {', '.join(unfit)}.")
        player = Player(shot, CHANNELS, self._rate)
        self._stop.clear()
        with self._publishing(-1):
            try:
                self._zeros_while(unit, lambda: unit.time < self._rested_at or unit.is_behind)
                return self._run(unit, player)
            finally:
                self._rested_at = unit.time + max(shot.rest, _LEAST_REST)

    def off(self) -> None:
        if self._unit is None:
            return
        self._stop.set()
        with self._publishing(_OFF_WITHIN):
            unsent = self._unit.unsent
            self._unit.send_zeros()
            if self._unit.unsent > unsent:
                raise OutputsMayBeOn(f"{self._address} TOOK NO ZERO SAMPLES, so the relay's last ones may be a fault.")

    def close(self) -> None:
        self._closing.set()
        self._unwanted.set()
        if self._idler.is_alive():
            self._idler.join()
        if self._link:
            self._link.close()
        self._unit = None

    def _run(self, unit: MergingUnit, player: Player) -> Measurement:
        shot, origin, counts = player.shot, unit.time, (unit.unsent, unit.missed)
        changes = [Change(origin, name, True) for name in shot.contacts if unit.closed[name]]
        unit.lateness.recent = 0.0
        while not player.done:
            player.read(0)
            if not player.done and player.trigger and unit.closed[player.trigger.contact] == player.trigger.closed:
                player.fire()
            elif not player.done:
                changes += unit.send(player.read(BLOCK))
            self._check(unit)
        last, late = unit.position, unit.lateness.recent
        # Only a later GOOSE shows that the relay was alive, and that no change was lost, up to the end.
        self._zeros_while(unit, lambda: (unit.heard_at or 0) < last)
        if doubts := unit.doubts(late, *counts):
            raise NotMeasured(f"{shot.name}: {' and '.join(doubts)}, so its times would be wrong.")
        timed = (Change(each.time - origin, each.contact, each.closed) for each in changes)
        wanted, warnings = tuple(change for change in timed if change.contact in shot.contacts), []
        if late > _NOTICED:
            warnings.append(f"In {shot.name} the samples were up to {late * 1e3:.1f} ms late, and so may its times be.")
        return Measurement(wanted, tuple(player.starts), player.time, 1 / self._rate, tuple(warnings))

    def _zeros_while(self, unit: MergingUnit, waiting: Callable[[], bool]) -> None:
        while waiting():
            unit.send_zeros()
            self._check(unit)

    def _check(self, unit: MergingUnit) -> None:
        unit.check_relay()
        if self._stop.is_set():
            raise BenchError(f"{self.name} was switched off in mid-shot.")

    @contextmanager
    def _publishing(self, timeout: float) -> Iterator[None]:
        self._unwanted.clear()
        try:
            if not self._turn.acquire(timeout=timeout):
                raise OutputsMayBeOn(f"{self.name} MAY STILL BE SENDING A FAULT. End this program to stop the stream.")
            try:
                yield
            finally:
                self._turn.release()
        finally:
            self._unwanted.set()

    def _idle(self) -> None:
        while self._unwanted.wait() and not self._closing.is_set() and self._unit:
            with self._turn:
                try:
                    self._unit.send_zeros()
                except BenchError:  # the next shot meets it too, and reports it
                    continue


def open_process_bus(address: str, settings: Settings) -> ProcessBusBench:
    return ProcessBusBench(parse_bus_address(address), settings)
