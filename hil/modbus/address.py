"""Where a Modbus device is: modbus://HOST:PORT, or modbus-rtu:PORT for a serial line."""

import ipaddress
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from relaysim.base.errors import RelaysimError, suggestion

_EXAMPLES = "Write modbus://127.0.0.1:5020, modbus-rtu:COM3 or modbus-rtu:/dev/ttyUSB0?baud=19200&parity=E."
_STANDARD_PORT = 502


@dataclass(frozen=True)
class Address:
    host: str = ""
    port: int = _STANDARD_PORT
    serial_port: str = ""
    unit: int = 1
    baud: int = 19200
    parity: str = "N"
    stop_bits: int = 1
    timeout: float = 1.0  # seconds to wait for a reply
    extras: Mapping[str, str] = field(default_factory=dict)  # options that are the caller's

    def __str__(self) -> str:
        if self.serial_port:
            return f"modbus-rtu:{self.serial_port}"
        return f"modbus://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"

    @property
    def is_local(self) -> bool:
        """Loopback, or a pseudo-terminal. No name is looked up, so this sends nothing."""
        if self.serial_port:
            return re.fullmatch(r"/dev/(pts/|ttys)\d+", os.path.realpath(self.serial_port)) is not None
        return is_loopback(self.host)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def split_options(text: str, known: Sequence[str]) -> tuple[str, dict[str, str]]:
    """What comes before the "?", and the KEY=VALUE pairs after it. Nothing is unescaped, so paths stay as typed."""
    place, _, query = text.partition("?")
    options = {key: value for key, _, value in (pair.partition("=") for pair in query.split("&") if pair)}
    for key in options:
        if key not in known:
            raise RelaysimError(f'{text}: "{key}" is no option.{suggestion(key, known)} There are: {", ".join(known)}.')
    return place, options


def whole_option(text: str, options: Mapping[str, str], key: str, default: int, low: int, high: int) -> int:
    written = options.get(key, str(default))
    try:
        value = int(written, 16 if written.lower().startswith("0x") else 10)
    except ValueError:
        value = low - 1
    if not low <= value <= high:
        raise RelaysimError(f"{text}: {key} must be a whole number from {low} to {high}.")
    return value


def host_and_port(text: str, place: str, default_port: int, examples: str) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{place}")
        if parts.hostname and parts.path in ("", "/") and "@" not in place:
            parts.hostname.encode("idna")  # a socket would raise this error, and pymodbus does not catch it
            return parts.hostname, default_port if parts.port is None else parts.port
    except ValueError:
        pass
    raise RelaysimError(f'{text}: "{place}" is not a host and port. {examples}')


def parse_address(text: str, extras: Sequence[str] = ()) -> Address:
    scheme, _, rest = text.partition(":")
    if scheme not in ("modbus", "modbus-rtu"):
        raise RelaysimError(f"{text}: this is not a Modbus address. {_EXAMPLES}")
    line_options = ("baud", "parity", "stop_bits") if scheme == "modbus-rtu" else ()
    place, options = split_options(text, ("unit", "timeout_ms", *line_options, *extras))
    place = place.partition(":")[2].removeprefix("//")
    timeout = whole_option(text, options, "timeout_ms", 1000, 10, 60_000) / 1000
    others = {key: options[key] for key in extras if key in options}
    if not line_options:
        host, port = host_and_port(text, place, _STANDARD_PORT, _EXAMPLES)
        return Address(host, port, unit=whole_option(text, options, "unit", 1, 0, 255), timeout=timeout, extras=others)
    # pyserial would take a URL for a network connection, which the --arm guard could not judge.
    if not place or "://" in rest.partition("?")[0]:
        raise RelaysimError(f"{text}: name a serial port. {_EXAMPLES}")
    parity = options.get("parity", "N").upper()
    if parity not in ("N", "E", "O"):
        raise RelaysimError(f"{text}: parity must be N, E or O.")
    return Address(
        serial_port=place,
        unit=whole_option(text, options, "unit", 1, 1, 254),
        baud=whole_option(text, options, "baud", 19200, 300, 4_000_000),
        parity=parity,
        stop_bits=whole_option(text, options, "stop_bits", 1, 1, 2),
        timeout=timeout,
        extras=others,
    )
