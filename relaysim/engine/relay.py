"""One relay, fed block by block."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relaysim.base.errors import RecordError
from relaysim.engine.events import Event
from relaysim.engine.loading import SettingsSource, as_settings
from relaysim.engine.program import build_program
from relaysim.engine.runner import ScanRunner


class Relay:
    """A relay with these settings. Any way of cutting the same samples into blocks gives the same events.

    A block holds secondary amperes and volts at `rate` samples a second: a mapping from each name in `inputs` to its
    samples, or an array shaped (samples, inputs).

    Args:
        settings: A `Settings`, or the path of a settings file.
        signals: Whether to keep the inner signals of every protection pass.

    Example:
        relay = Relay("feeder.toml")
        events = relay.feed({name: samples[name] for name in relay.inputs})
    """

    def __init__(self, settings: SettingsSource, *, signals: bool = False) -> None:
        self.settings = as_settings(settings)
        program = build_program(self.settings)
        self.inputs: tuple[str, ...] = tuple(program.inputs)
        self.rate: float = program.sampling.rate
        self._runner = ScanRunner([program], list(program.signals) if signals else [])

    def settle(self, block: Mapping[str, ArrayLike] | ArrayLike) -> None:
        """Fill the filters and the voltage memory with what came before time zero. Otherwise they start empty."""
        self._runner.settle(self._samples(block))

    def feed(self, block: Mapping[str, ArrayLike] | ArrayLike) -> list[Event]:
        """Carry on where the last block ended. Returns the events in this block."""
        earlier = len(self._runner.history().events)
        self._runner.feed(self._samples(block))
        return self._runner.history().events[earlier:]

    @property
    def time(self) -> float:
        """Of the next sample, in seconds."""
        return self._runner.position / self.rate

    @property
    def events(self) -> list[Event]:
        return list(self._runner.history().events)

    @property
    def trip(self) -> bool:
        return self.trip_time is not None

    @property
    def trip_time(self) -> float | None:
        """When the trip contact first closes."""
        return self._runner.history().trip_time

    @property
    def tripped_by(self) -> list[str]:
        return list(self._runner.history().tripped_by)

    @property
    def signals(self) -> dict[str, NDArray[Any]]:
        return self._runner.recorder.signals()

    def _samples(self, block: Any) -> NDArray[np.float64]:
        wanted = f"The relay reads {', '.join(self.inputs)}"
        if isinstance(block, Mapping):
            if missing := [name for name in self.inputs if name not in block]:
                raise RecordError(f"The block has no {', '.join(missing)}. {wanted}.")
            if len({np.shape(block[name]) for name in self.inputs}) > 1:
                raise RecordError("The block's inputs differ in length.")
            block = np.stack([block[name] for name in self.inputs], axis=-1)
        samples = np.asarray(block, dtype=np.float64)
        if samples.ndim != 2 or samples.shape[1] != len(self.inputs):
            raise RecordError(f"The block is shaped {samples.shape}, not (samples, {len(self.inputs)}). {wanted}.")
        if not np.isfinite(samples).all():
            index, column = np.argwhere(~np.isfinite(samples))[0]
            raise RecordError(f"{self.inputs[column]} is not a number at sample {index} of the block.")
        return samples
