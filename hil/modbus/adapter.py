"""The only module that imports pymodbus, whose interface changes between minor versions."""

import asyncio
import copy
import logging
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import serial
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ModbusException, NoSuchIdException
from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import SimData, SimDevice

from hil.modbus.address import Address
from hil.modbus.registers import Register
from hil.modbus.requests import MOST_READ, MOST_WRITTEN, Device, Refusal, answer
from relaysim.base.errors import RelaysimError

# Every failure is raised or answered here, and a stranger's broken frames should not fill the terminal.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_EXCEPTIONS = {1: "illegal function", 2: "illegal data address", 3: "illegal data value", 4: "device failure"}
_EXCEPTIONS |= {6: "busy", 10: "no gateway path", 11: "no such unit"}
_DIRECT_UNITS = (0, 255)  # on TCP these mean the device at that address
_LONGEST_FRAME = 256


class NoReply(RelaysimError):
    """The request may or may not have been carried out."""


class Refused(RelaysimError):
    """The device answered with an exception, so it did not carry the request out."""

    def __init__(self, message: str, code: int) -> None:
        super().__init__(message)
        self.code = code


class Client:
    """Sends each request once. It connects on first use, and afresh after a failure."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self._lock = threading.RLock()
        self._client: ModbusTcpClient | ModbusSerialClient
        if address.serial_port:
            self._client = ModbusSerialClient(address.serial_port, timeout=address.timeout, retries=0, **_line(address))
        else:
            self._client = ModbusTcpClient(address.host, port=address.port, timeout=address.timeout, retries=0)

    def for_unit(self, unit: int) -> "Client":
        """Another device on the same connection or line."""
        other = copy.copy(self)
        other.address = replace(self.address, unit=unit)
        return other

    def read(self, address: int, count: int) -> list[int]:
        words: list[int] = []
        for first in range(address, address + count, MOST_READ):
            size = min(MOST_READ, address + count - first)
            reply = self._ask(3, first, partial(self._client.read_holding_registers, count=size))
            if len(reply.registers) != size:
                raise self._lost(f"a read of {size} registers at {first:#06x} brought {len(reply.registers)}")
            words += reply.registers
        return words

    def numbers(self, registers: Sequence[Register]) -> list[float]:
        """Neighbours share a request. No gap is read, since a device may refuse that, and no value is split."""
        runs: list[list[int]] = []
        for register in sorted(registers, key=lambda each: each.address):
            if runs and sum(runs[-1]) == register.address and runs[-1][1] + register.size <= MOST_READ:
                runs[-1][1] += register.size
            else:
                runs.append([register.address, register.size])
        words = {at: word for first, count in runs for at, word in enumerate(self.read(first, count), first)}
        return [each.number([words[each.address + at] for at in range(each.size)]) for each in registers]

    def write(self, address: int, words: Sequence[int]) -> None:
        for start in range(0, len(words), MOST_WRITTEN):
            piece = list(words[start : start + MOST_WRITTEN])
            reply = self._ask(16, address + start, partial(self._client.write_registers, values=piece))
            if (reply.address, reply.count) != (address + start, len(piece)):
                raise self._lost(f"the reply to a write at {address + start:#06x} was for another request")

    def write_coil(self, address: int) -> None:
        self._ask(5, address, partial(self._client.write_coil, value=True))

    def close(self) -> None:
        with self._lock:
            self._client.close()  # type: ignore[no-untyped-call]

    def _ask(self, function: int, address: int, request: Callable[..., ModbusPDU]) -> ModbusPDU:
        what = f"{'read' if function == 3 else 'write'} at {address:#06x}"
        with self._lock:
            if not self._client.connect():
                raise self._lost("cannot connect. Check the address, and that the device is on and not in use")
            try:
                reply = request(address, device_id=self.address.unit)
            except (ModbusException, OSError):
                raise self._lost(f"no reply to a {what} within {self.address.timeout:g} s") from None
            except BaseException:  # after Ctrl-C, the reply still to come must not pass for the next one
                self.close()
                raise
        if reply.function_code & 0x7F != function:
            raise self._lost(f"the reply to a {what} was for another request")
        if reply.isError():
            code = reply.exception_code
            cause = f"exception {code:02d}, {_EXCEPTIONS.get(code, 'unknown')}"
            raise Refused(f"{self.address}: the device refused a {what} ({cause}).", code)
        return reply

    def _lost(self, cause: str) -> NoReply:
        self.close()
        return NoReply(f"{self.address}: {cause}.")


@contextmanager
def serving(devices: Sequence[tuple[Address, dict[int, Device]]]) -> Iterator[list[Address]]:
    """Answer for the units at each address, from a thread. Yields the addresses, with any port 0 filled in."""
    loop, servers = asyncio.new_event_loop(), list[Any]()
    thread = threading.Thread(target=loop.run_forever, name="modbus", daemon=True)
    thread.start()

    async def stop() -> None:
        for server in servers:
            await server.shutdown()

    try:
        yield [asyncio.run_coroutine_threadsafe(_listen(*each, servers), loop).result() for each in devices]
    finally:
        asyncio.run_coroutine_threadsafe(stop(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


async def _listen(address: Address, units: dict[int, Device], servers: list[Any]) -> Address:
    unused = SimDevice(0, SimData(0))
    server: Any
    if address.serial_port:
        requests = _requests(units)
        server = ModbusSerialServer(unused, port=address.serial_port, custom_pdu=requests, **_line(address))
        server.framer = type("Framer", (_NewestFrame,), {"units": tuple(units), "MAX_SIZE": 1 << 16})
    else:
        # pymodbus asks to reuse the address, which on Windows lets a second server take a port that is in use.
        if obstacle := _obstacle(address):
            raise RelaysimError(f"{address}: cannot listen there: {obstacle}.")
        requests = _requests(dict.fromkeys(_DIRECT_UNITS, units[address.unit]) | units)
        server = ModbusTcpServer(unused, address=(address.host, address.port), custom_pdu=requests)
    servers.append(server)
    try:
        await server.serve_forever(background=True)
    except Exception:  # pyserial's errors share no base
        raise RelaysimError(f"{address}: cannot listen there: {_obstacle(address) or 'it was in use'}.") from None
    return address if address.serial_port else replace(address, port=server.transport.sockets[0].getsockname()[1])


def _obstacle(address: Address) -> str | None:
    """Why nothing can listen there, which pymodbus only logs."""
    try:
        if address.serial_port:
            serial.Serial(address.serial_port, exclusive=True, **_line(address)).close()
        else:
            family, *_, place = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_STREAM)[0]
            socket.create_server(place, family=family).close()
    except Exception as error:
        return str(getattr(error, "strerror", None) or error)
    return None


def _line(address: Address) -> dict[str, Any]:
    return {"baudrate": address.baud, "parity": address.parity, "stopbits": address.stop_bits}


class _Unparsed(ModbusPDU):
    """pymodbus's own requests give exception 01 for a short frame, and serve made-up data for functions we lack."""

    units: dict[int, Device]
    data = b""

    def x_decode(self, data: bytes) -> None:
        self.data = data

    def x_encode(self) -> bytes:
        return self.data

    @classmethod
    def x_calculateRtuFrameSize(cls, data: bytes) -> int:
        return DecodePDU(is_server=True).calculateRtuFrameSize(data) or len(data)

    async def datastore_update(self, context: Any, device_id: int) -> ModbusPDU:
        if device_id not in self.units:
            raise NoSuchIdException(str(device_id))
        try:
            self.data = answer(self.units[device_id], self.function_code, self.data)
        except Refusal as refusal:
            return ExceptionResponse(self.function_code, refusal.code)
        return self


def _requests(units: dict[int, Device]) -> list[type[ModbusPDU]]:
    return [type("Request", (_Unparsed,), {"function_code": code, "units": units}) for code in range(1, 0x80)]


class _NewestFrame(FramerRTU):
    """A master waits after each request, so a request ends where the bytes end, whatever came before it.

    pymodbus reads from the start, and after half a frame it would swallow the next requests, "off" among them.
    """

    units: tuple[int, ...]

    def decode(self, data: bytes) -> tuple[int, int, int, bytes]:
        stale = max(len(data) - _LONGEST_FRAME, 0)
        for start in range(stale, len(data) - 3):
            frame = data[start:]
            if frame[0] in self.units and self.check_CRC(frame[:-2], int.from_bytes(frame[-2:])) and _whole(frame):
                return len(data), frame[0], 0, frame[1:-2]
        return stale, 0, 0, self.EMPTY


def _whole(frame: bytes) -> bool:
    try:
        return 0 < frame[1] < 0x80 and _Unparsed.x_calculateRtuFrameSize(frame) == len(frame)
    except (IndexError, KeyError):
        return False
