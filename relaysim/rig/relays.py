"""The settings of a study's relays, with what the study itself says of their ratios and channels."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from relaysim.base.errors import SettingsError
from relaysim.base.units import Ratio
from relaysim.elements.wiring import ct_of
from relaysim.engine.loading import load_settings
from relaysim.engine.program import Program
from relaysim.engine.settings import Settings
from relaysim.engine.settings_file import read_document
from relaysim.network.checks import current_transformer, voltage_transformer
from relaysim.network.secondary import Channel, PlacedRelay
from relaysim.network.study import Study
from relaysim.rig.inputs import far_ends, is_linked


def channel_delay(study: Study, sender: str, receiver: str) -> float:
    """One way. Ends that have no [[channel]] get its default."""
    for each in study.channels.values():
        if {each.first, each.second} == {sender, receiver}:
            return each.delay if each.first == sender or each.return_delay is None else each.return_delay
    return Channel.delay


def ratios_of(study: Study, placed: PlacedRelay) -> dict[str, Ratio]:
    """By their keys in a settings file."""
    ends = [study.relays[end].ct for end in far_ends(study, placed.id)]
    cts = {
        "ct": placed.ct or (study.zones[placed.zone].ct[0] if placed.zone else None),
        **{ct_of(f"IA{suffix}"): ct for suffix, (_, ct) in placed.phase_cts.items()},
        "ct_ground": placed.ground_ct or placed.ct,
        "ct_ground2": placed.ground_ct if placed.neutral and placed.neutral == placed.at2 else placed.ct2,
        **dict(zip(("ct_remote", "ct_remote2"), ends, strict=False)),
    }
    ratios = {key: current_transformer(study, name, placed).ratio for key, name in cts.items() if name}
    if placed.vt:
        ratios["vt"] = voltage_transformer(study, placed.vt, placed).ratio
    return ratios


def relay_settings(
    study: Study,
    name: str,
    changes: Mapping[str, Any] | None = None,
    model: str | None = None,
    source: str | os.PathLike[str] | Mapping[str, Any] | None = None,
) -> Settings | None:
    """None for a relay without settings. `source` stands in for the study's own; the rest is as in `load_settings`."""
    placed = study.find("relay", name, study.relays)
    if source is None and isinstance(placed.settings, str):
        source = study.path_of(placed.settings)
    if (source := placed.settings if source is None else source) is None:
        if not (changes or model):
            return None
        source = {}
    try:
        written = {key.lower() for key in (source if isinstance(source, Mapping) else read_document(Path(source)))}
        known = {
            key: str(ratio) for key, ratio in ratios_of(study, placed).items() if "ct" not in written or key == "vt"
        }
        absent = {key: value for key, value in {"frequency": study.frequency, **known}.items() if key not in written}
        settings = load_settings(source, absent | dict(changes or {}), model=model)
        if own := _channel_settings(study, name, settings):
            settings = load_settings(settings, own)
    except SettingsError as error:
        raise SettingsError(f'{study.name}: relay "{name}": {error}') from error
    if settings.frequency != study.frequency:
        raise study.error(placed, f"is set for {settings.frequency:g} Hz, and the network is {study.frequency:g} Hz.")
    return settings


def _channel_settings(study: Study, name: str, settings: Settings) -> dict[str, str]:
    """A line differential holds its channel within itself. The study's channel fills in the keys that it leaves out."""
    if not (line := settings.find("line differential", "phase")):
        return {}
    changes = channel_changes(study, name, settings).items()
    return {key: value for key, value in changes if value == "true" or not line.given(key.partition(".")[2])}


def channel_changes(study: Study, name: str, settings: Settings) -> dict[str, str]:
    """The study's channel, as keys of the line differential."""
    if not (line := settings.find("line differential", "phase")) or not (ends := far_ends(study, name)):
        return {}
    receiving = max(channel_delay(study, end, name) for end in ends)
    asymmetry = channel_delay(study, ends[0], name) - channel_delay(study, name, ends[0])
    times = {"channel_delay": receiving, "channel_asymmetry": asymmetry}
    own = {f"{line.name}.{key}": f"{time:.9g} s" for key, time in times.items() if time}
    if not all(is_linked(study, name, end) for end in ends):
        own[f"{line.name}.channel_loss"] = "true"
    return own


@dataclass(frozen=True)
class Mismatch:
    kind: Literal["ratio", "terminals", "rotation", "channel delay"]
    text: str  # follows the relay's name


def find_mismatches(study: Study, name: str, program: Program) -> Iterator[Mismatch]:
    """Where a relay's settings describe other plant than it is wired to. It runs as it is set, as a real one would."""
    placed, settings = study.relays[name], program.settings
    read = {"vt" if each.startswith("V") else ct_of(each) for each in program.converters}
    for key, ratio in ratios_of(study, placed).items():
        own = settings.ratings["ct"].vt if key == "vt" else settings.ratings[key].ct
        if key in read and own and abs(own.turns / ratio.turns - 1) > 0.002:
            text = f'its settings have {key} = "{own}", but it is wired to {ratio}, so its primary values are wrong.'
            yield Mismatch("ratio", text)
    bus, wired = settings.find("bus differential", "restrained"), len(placed.terminals)
    if bus and bus["terminals"] < wired:
        text = f"has terminals = {bus['terminals']:g}, but it is wired to {wired}, so the rest are not summed."
        yield Mismatch("terminals", f"{bus.name} {text}")
    if program.tables["system"]["rotation"] != "ABC":
        yield Mismatch("rotation", "it is set for ACB rotation, and every network turns ABC.")
    line, ends = settings.find("line differential", "phase"), far_ends(study, name)
    if line and any({name, *ends} >= {each.first, each.second} for each in study.channels.values()):
        own_delay, delay = line["channel_delay"], max(channel_delay(study, end, name) for end in ends)
        if abs(own_delay - delay) > 1e-6:
            text = f"uses its own channel_delay of {1e3 * own_delay:g} ms, not the channel's {1e3 * delay:g} ms."
            yield Mismatch("channel delay", f"{line.name} {text}")
