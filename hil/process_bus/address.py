"""Where a process bus is, and what its streams are called."""

import re
from dataclasses import dataclass

from hil.modbus.address import host_and_port, is_loopback, split_options, whole_option
from relaysim.base.errors import RelaysimError

SAMPLES_PER_CYCLE = 80

_EXAMPLES = "Write iec61850://eth0, or iec61850://127.0.0.1:6185 for a trial on this computer."
_OPTIONS = ("sv_id", "sv_app_id", "sv_mac", "synch", "goose", "goose_app_id", "goose_mac", "vlan", "trip", "close")


@dataclass(frozen=True)
class BusAddress:
    interface: str  # empty for UDP
    host: str
    port: int
    sv_id: str
    sv_app_id: int
    sv_mac: str
    synch: int
    goose: str  # the control block's reference
    goose_app_id: int
    goose_mac: str
    vlan: int
    trip: int  # places in the GOOSE data set, from 1; 0 for none
    close: int
    late: float  # seconds behind real time beyond which a shot is not measured

    def __str__(self) -> str:
        return f"iec61850://{self.interface or f'{self.host}:{self.port}'}"

    @property
    def is_local(self) -> bool:
        return self.interface in ("", "lo")


def parse_bus_address(text: str) -> BusAddress:
    place, options = split_options(text, (*_OPTIONS, "late_ms"))
    scheme, _, place = place.partition("://")
    if scheme != "iec61850" or not place:
        raise RelaysimError(f"{text}: this is not the address of a process bus. {_EXAMPLES}")
    host, port = host_and_port(text, place, 0, _EXAMPLES) if ":" in place else ("", 0)
    if host and (not is_loopback(host) or ":" in host):
        raise RelaysimError(f"{text}: frames go by UDP only within this computer. {_EXAMPLES}")

    def written(key: str, default: str, pattern: str, rule: str) -> str:
        if not re.fullmatch(pattern, value := options.get(key, default)):
            raise RelaysimError(f"{text}: {key} must be {rule}, such as {default}.")
        return value

    name, mac = ("[ -~]{1,129}", "plain ASCII"), ("([0-9A-Fa-f]{2}[:-]){5}[0-9A-Fa-f]{2}", "a MAC address")
    return BusAddress(
        interface="" if host else place,
        host=host,
        port=port,
        sv_id=written("sv_id", "RELAYSIMMU0101", *name),
        sv_app_id=whole_option(text, options, "sv_app_id", 0x4000, 0, 0xFFFF),
        sv_mac=written("sv_mac", "01-0C-CD-04-00-00", *mac),
        synch=whole_option(text, options, "synch", 0, 0, 2),
        goose=written("goose", "RELAYSIM/LLN0$GO$Trip", *name),
        goose_app_id=whole_option(text, options, "goose_app_id", 1, 0, 0xFFFF),
        goose_mac=written("goose_mac", "01-0C-CD-01-00-00", *mac),
        vlan=whole_option(text, options, "vlan", 0, 0, 4094),
        trip=whole_option(text, options, "trip", 1, 1, 1000),
        close=whole_option(text, options, "close", 0 if "goose" in options else 2, 0, 1000),
        late=whole_option(text, options, "late_ms", 4, 1, 3_600_000) / 1000,
    )
