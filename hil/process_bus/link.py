"""Carries Ethernet frames: on an interface under Linux, or in UDP datagrams within one computer anywhere."""

import socket
import struct
import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hil.process_bus.address import BusAddress
from relaysim.base.errors import RelaysimError

GOOSE, SAMPLED_VALUES = 0x88B8, 0x88BA

_BUFFER = 1 << 23  # bytes: a second or two of samples
_MOST_AT_ONCE = 4096  # frames
_SO_RCVBUFFORCE, _SOL_PACKET, _ADD_MEMBERSHIP, _ALL_MULTICAST = 33, 263, 1, 2


class Link:
    """It receives frames of one EtherType. Over UDP the relay's end has the port, and answers whoever wrote last."""

    def __init__(self, address: BusAddress, receives: int) -> None:
        self.address, self.mac = address, "02:00:00:00:00:01"
        self._peer: Any = (address.host, address.port) if receives == GOOSE else None
        try:
            self._socket = self._on_interface(receives) if address.interface else self._on_loopback()
        except PermissionError:
            raise RelaysimError(f"{address}: raw Ethernet needs root, or the capability CAP_NET_RAW.") from None
        except OSError as error:
            raise RelaysimError(f"{address}: cannot open it: {error.strerror or error}.") from None
        self._socket.setblocking(False)

    def send(self, frame: bytes) -> bool:
        """False if the frame was not taken."""
        try:
            if self.address.interface:
                self._socket.send(frame)
            elif self._peer:
                self._socket.sendto(frame, self._peer)
        except OSError:
            return False
        return True

    def receive(self) -> list[bytes]:
        """What has come, without waiting."""
        frames: list[bytes] = []
        # Besides "nothing yet", Windows reports here that an earlier datagram found no listener.
        with suppress(OSError):
            while len(frames) < _MOST_AT_ONCE:
                frame, sender = self._socket.recvfrom(2048)
                frames.append(frame)
                self._peer = sender
        return frames

    def close(self) -> None:
        self._socket.close()

    def _on_loopback(self) -> socket.socket:
        link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            _enlarge(link)
            link.bind((self.address.host, 0 if self._peer else self.address.port))
        except OSError:
            link.close()
            raise
        if not self._peer:
            self.address = replace(self.address, port=link.getsockname()[1])
        return link

    def _on_interface(self, receives: int) -> socket.socket:
        if sys.platform != "linux":
            raise RelaysimError(
                f"{self.address}: raw Ethernet needs Linux. For a trial here, use iec61850://127.0.0.1:6185."
            )
        index = socket.if_nametoindex(self.address.interface)
        link = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        _enlarge(link)
        link.bind((self.address.interface, receives))
        link.setsockopt(_SOL_PACKET, _ADD_MEMBERSHIP, struct.pack("iHH8s", index, _ALL_MULTICAST, 0, b""))
        self.mac = link.getsockname()[4].hex(":") or self.mac
        return link


def _enlarge(link: socket.socket) -> None:
    options: list[int] = [socket.SO_RCVBUF]
    if sys.platform == "linux":
        options.append(_SO_RCVBUFFORCE)
    for option in options:
        with suppress(OSError):  # the usual size will do on a machine that keeps up
            link.setsockopt(socket.SOL_SOCKET, option, _BUFFER)
