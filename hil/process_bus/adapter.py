"""The only module that imports open61850, whose interface is not yet stable. It turns values into frames and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from hil.process_bus.address import BusAddress
from relaysim.base.errors import RelaysimError
from relaysim.rig.shot_player import Samples

try:
    from open61850 import ber, data, goose, sv
except ImportError:
    raise RelaysimError('The process bus needs an extra. Install it with: pip install "relaysim[iec61850]"') from None

CHANNELS = ("IA", "IB", "IC", "IG", "VA", "VB", "VC")  # the eighth, VN, is their sum
COUNT = np.array([0.001] * 4 + [0.01] * 4)  # primary amperes and volts
LARGEST = 2**31 - 1  # counts

_DATA_BYTES = 64
_PRIORITY = 4
_DERIVED, _VALIDITY = 0x2000, 0x0003  # quality bits


class SampleEncoder:
    """open61850 makes one frame, and the rest are copies with their count and values written in."""

    def __init__(self, address: BusAddress, mac: str, rate: int) -> None:
        def frame(count: int) -> NDArray[np.uint8]:
            unit = sv.SvAsdu(address.sv_id, count, 1, address.synch, bytes(_DATA_BYTES))
            made = sv.encode_sv_frame(
                sv.SvPDU([unit]),
                dst_mac=address.sv_mac,
                src_mac=mac,
                app_id=address.sv_app_id,
                vlan_id=address.vlan,
                vlan_priority=_PRIORITY,
            )
            return np.frombuffer(made, np.uint8)

        self._template, self._rate = frame(0), rate
        self._count_at = int(np.argmax(self._template != frame(0xFFFF)))

    def encode(self, position: int, primary: Samples) -> list[bytes]:
        """A frame for each row of `CHANNELS`."""
        fields = np.zeros((len(primary), 8, 2), ">i4")
        values = np.column_stack([primary, primary[:, 4:].sum(axis=1)])
        fields[:, :, 0], fields[:, 7, 1] = np.rint(values / COUNT).clip(-LARGEST, LARGEST), _DERIVED
        counts = (np.arange(position, position + len(primary)) % self._rate).astype(">u2")
        frames = np.tile(self._template, (len(primary), 1))
        frames[:, self._count_at : self._count_at + 2] = counts.view(np.uint8).reshape(-1, 2)
        frames[:, -_DATA_BYTES:] = fields.view(np.uint8).reshape(-1, _DATA_BYTES)
        return list(map(bytes, frames))


def decode_samples(frames: Sequence[bytes], sv_id: str) -> tuple[NDArray[np.int64], Samples]:
    """The counts and primary `CHANNELS` of this stream. A broken frame, or a value that is not good, is left out."""
    units: list[sv.SvAsdu] = []
    for frame in frames:
        try:
            found = sv.decode_sv_frame(frame)
        except (ber.BerError, ValueError):
            continue
        if found:
            units += [each for each in found[1].asdus if (each.sv_id, len(each.sample)) == (sv_id, _DATA_BYTES)]
    fields = np.frombuffer(b"".join(unit.sample for unit in units), ">i4").reshape(-1, 8, 2)
    good = ~(fields[:, : len(CHANNELS), 1] & _VALIDITY).any(axis=1)
    counts = np.array([unit.smp_cnt for unit in units], np.int64)
    return counts[good], (fields[good, :, 0] * COUNT)[:, : len(CHANNELS)]


@dataclass(frozen=True)
class Goose:
    state_number: int
    repeat: int  # 0 for the first message of a state
    lives: float  # seconds within which the next one is due
    values: tuple[bool | None, ...]  # None for an entry that is not a boolean


def encode_goose(address: BusAddress, mac: str, message: Goose, changed: datetime) -> bytes:
    pdu = goose.GoosePDU(
        gocb_ref=address.goose,
        time_allowed_to_live=round(message.lives * 1000),
        dat_set=address.goose.replace("$GO$", "$"),
        go_id=address.goose,
        timestamp=changed,
        st_num=message.state_number,
        sq_num=message.repeat,
        simulation=False,
        conf_rev=1,
        nds_com=False,
        num_dat_set_entries=len(message.values),
        all_data=[data.BoolData(bool(value)) for value in message.values],
        time_quality=0x3F,  # not synchronised, and of unspecified accuracy
    )
    return goose.encode_goose_frame(
        pdu,
        dst_mac=address.goose_mac,
        src_mac=mac,
        app_id=address.goose_app_id,
        vlan_id=address.vlan,
        vlan_priority=_PRIORITY,
    )


def decode_goose(frame: bytes, reference: str) -> Goose | None:
    """None for a broken frame, or another publisher's."""
    try:
        found = goose.decode_goose_frame(frame, strict=True)
    except (ber.BerError, ValueError, RecursionError):
        return None
    if found is None or found[1].gocb_ref != reference:
        return None
    pdu = found[1]
    return Goose(pdu.st_num, pdu.sq_num, pdu.time_allowed_to_live / 1000, tuple(map(_boolean, pdu.all_data)))


def _boolean(entry: data.IECData) -> bool | None:
    """A data object such as Tr comes as a structure that begins with its value."""
    if isinstance(entry, data.StructureData) and entry.members:
        return _boolean(entry.members[0])
    return entry.value if isinstance(entry, data.BoolData) else None
