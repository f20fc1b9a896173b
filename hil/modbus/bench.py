"""The bench that drives a test set over Modbus. The kit plays each shot and times the contacts; polls only fetch."""

import random
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from hil.bench import Bench, BenchError, Change, Measurement, OutputsMayBeOn, RelayReading
from hil.live.station import BEHIND
from hil.modbus.adapter import Client, NoReply, Refused
from hil.modbus.address import Address, parse_address
from hil.modbus.kit_shots import rounding_warnings, wiring_for, writes_for
from hil.modbus.profile import READ_BACK, REFERENCE, Profile, Rows, load_profile
from hil.modbus.relay_reader import RelayReader
from relaysim.base.errors import RelaysimError
from relaysim.engine.settings import Settings
from relaysim.rig.shot import Shot

_POLL = 0.02  # seconds
_OFF_TRIES = 3
_METER_SETTLES = 0.05  # seconds into a state


class ModbusBench(Bench):
    def __init__(self, address: Address, profile: Profile, settings: Settings, relay: Address | int | None) -> None:
        """`relay` is where the relay under test answers: an address, or a unit on the kit's own link."""
        self.name = f"{profile.name} at {address}"
        self.limits, self.reads_relay = profile.limits, relay is not None
        self.live = not address.is_local or (isinstance(relay, Address) and not relay.is_local)
        self._profile, self._settings, self._kit = profile, settings, Client(address)
        self._relay_link = Client(relay) if isinstance(relay, Address) else None
        if isinstance(relay, int):
            self._relay_link = self._kit.for_unit(relay)
        self._relay: RelayReader | None = None
        self._identified = False
        # Not from 1, so that another program's result cannot pass for ours.
        self._number, self._rested_at = random.SystemRandom().randrange(0x7FFF), 0.0
        self._warnings: list[str] = []
        self._metered: tuple[float, dict[str, float]] | None = None  # with the kit's time just before the reading
        self._reading: RelayReading | None = None

    def connect(self) -> None:
        with self._as_bench_error("Nothing was switched on."):
            found, expected = self._read("identity")["identity"], self._profile.codes["identity"]
            if found != expected:
                raise BenchError(
                    f"{self._kit.address} is not {self._profile.name}: its identity register holds {int(found):#06x}, "
                    f"not {expected:#06x}. Nothing was written. Check the address, the unit and the profile."
                )
            self._identified = True
            self.off()
            if self._relay_link:
                self._relay = RelayReader(self._relay_link, self._settings)

    def play(self, shot: Shot) -> Measurement:
        if not self._identified:
            raise BenchError(f"{self.name} is not connected.")
        wiring = wiring_for(self._profile, shot)
        writes = writes_for(self._profile, shot, wiring)
        self._number, self._reading, self._metered = self._number % 0x7FFF + 1, None, None
        self._warnings = list(rounding_warnings(self._profile, shot))
        try:
            with self._as_bench_error(f"{shot.name} has no result."):
                self._write("shot", self._number)
                for address, words in writes:
                    self._kit.write(address, words)
                time.sleep(max(self._rested_at - time.monotonic(), 0))
                self._prepare_relay()
                self._write("watchdog", self._profile.watchdog)
                # Sent once: with no reply, the shot may have run, and a second would meet a relay that is not at rest.
                self._write("start", self._number)
                status = self._wait(shot)
                self._rested_at = time.monotonic() + shot.rest
                return self._measurement(shot, status, wiring["contacts"])
        except BaseException as error:
            self._rested_at = time.monotonic() + shot.rest
            try:
                self.off()
            except OutputsMayBeOn as alarm:
                raise OutputsMayBeOn(f"{alarm} {error}".strip()) from error
            raise

    def off(self) -> None:
        if not self._identified:
            return
        cause = ""
        for attempt in range(_OFF_TRIES):
            time.sleep(attempt * 0.1)
            try:
                self._write("command", self._profile.codes["off"])
                if not self._read("outputs_on")["outputs_on"]:
                    return
                cause = "It says that they are still on."
            except (NoReply, Refused) as error:
                cause = str(error)
        raise OutputsMayBeOn(
            f"THE OUTPUTS OF {self.name} MAY STILL BE ON. {cause} Its watchdog should switch them off "
            f"{self._profile.watchdog:g} s after it last heard from us. Check the kit before you touch any lead."
        )

    def read_relay(self) -> RelayReading | None:
        return self._reading

    def close(self) -> None:
        for link in filter(None, (self._kit, self._relay_link)):
            link.close()

    def _wait(self, shot: Shot) -> dict[str, float]:
        """Feed the watchdog until the shot has ended."""
        profile, codes = self._profile, self._profile.codes
        deadline, metered = time.monotonic() + 1.01 * shot.duration + 2 * profile.watchdog, None
        while True:
            overdue, status = time.monotonic() > deadline, self._read("status")["status"]
            if status != codes["running"]:
                break
            if overdue:
                raise BenchError(f"{shot.name}: {self.name} was still playing well after the shot's end.")
            self._write("watchdog", profile.watchdog)
            self._metered = metered  # only now is it known to have been read with the outputs on
            metered = self._meter()
            time.sleep(_POLL)
        # Read after the status, so that they are final even where they take several requests.
        final = self._read(*READ_BACK, *{"lateness"}.intersection(profile.control))
        if final["started"] != self._number:
            raise BenchError(f"{shot.name}: {self.name} ran another shot. Is a second program using it?")
        if status != codes["done"] or final["status"] != status or final["outputs_on"]:
            cause = "its watchdog ran out" if status == codes["watchdog"] else f"its status is {status:g}"
            raise BenchError(f"{shot.name}: {self.name} did not finish the shot: {cause}.")
        return final

    def _measurement(self, shot: Shot, status: dict[str, float], contacts: Sequence[str]) -> Measurement:
        profile, end = self._profile, status["elapsed"]
        if status["change_count"] > profile.changes.count:
            raise BenchError(f"{shot.name}: the contacts moved more often than the kit can record.")
        starts = tuple(row["time"] for row in self._rows(profile.starts, int(status["states_begun"])))
        rows = self._rows(profile.changes, int(status["change_count"]))
        times = [row["time"] for row in rows]
        slack = profile.timer_step + 1e-3 * shot.duration + 1e-3
        stops = shot.waveforms.until if shot.waveforms else any(state.until for state in shot.states)
        if not (
            0 < len(starts) <= max(len(shot.states), 1)
            and (0 if stops else shot.duration - slack) <= end <= shot.duration + slack
            and all([0, *each, end + slack] == sorted([0, *each, end + slack]) for each in (starts, times))
            and all(1 <= row["contact"] <= len(contacts) for row in rows)
        ):
            raise BenchError(
                f"{shot.name}: the kit's times cannot be those of this shot: it gives an end at {end:g} s for a shot "
                f"of {shot.duration:g} s. Check word_order and each scale in the profile."
            )
        if status.get("lateness", 0) > BEHIND:
            self._warnings.append(f"The kit fell {status['lateness'] * 1e3:.0f} ms behind real time in {shot.name}.")
        changes = (Change(row["time"], contacts[int(row["contact"]) - 1], bool(row["closed"])) for row in rows)
        self._finish_reading(starts[-1])
        wanted = tuple(change for change in changes if change.contact in shot.contacts)
        return Measurement(wanted, starts, end, profile.timer_step, tuple(self._warnings))

    def _prepare_relay(self) -> None:
        if self._relay:
            self._warnings += self._relay.warnings
            try:
                self._relay.reset()
            except Refused:
                self._warnings.append("The relay refused a reset, so its targets may be those of earlier shots.")
            self._relay.new_events()

    def _meter(self) -> tuple[float, dict[str, float]] | None:
        if self._relay:
            with suppress(Refused):
                return self._read("elapsed")["elapsed"], self._relay.metering()
        return None

    def _finish_reading(self, last_start: float) -> None:
        if self._relay:
            settled = self._metered[1] if self._metered and self._metered[0] >= last_start + _METER_SETTLES else {}
            self._reading = RelayReading(settled, self._relay.targets(), self._relay.new_events())

    def _write(self, key: str, value: float) -> None:
        register = self._profile.control[key]
        self._kit.write(register.address, register.encode(value))

    def _read(self, *keys: str) -> dict[str, float]:
        registers = {key: self._profile.control[key] for key in keys}
        return dict(zip(registers, self._kit.numbers(list(registers.values())), strict=True))

    def _rows(self, rows: Rows, count: int) -> list[dict[str, float]]:
        count = min(count, rows.count)
        values = iter(self._kit.numbers([rows.at(row, key) for row in range(count) for key in rows.fields]))
        return [{key: next(values) for key in rows.fields} for _ in range(count)]

    @contextmanager
    def _as_bench_error(self, outcome: str) -> Iterator[None]:
        try:
            yield
        except BenchError:
            raise
        except RelaysimError as error:
            raise BenchError(f"{error} {outcome}") from None


def open_modbus(address: str, settings: Settings) -> ModbusBench:
    """Besides the link's own options: profile=FILE, and relay=UNIT or relay=ADDRESS with commas before its options."""
    kit = parse_address(address, ("profile", "relay"))
    profile = load_profile(Path(kit.extras.get("profile", REFERENCE)))
    written = kit.extras.get("relay")
    relay: Address | int | None = None
    if written is not None and written.isdecimal() and int(written) <= 255:
        relay = int(written)
    elif written is not None:
        relay = parse_address(written.replace(",", "?", 1).replace(",", "&"))
    return ModbusBench(kit, profile, settings, relay)
