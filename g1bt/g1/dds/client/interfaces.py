"""This computer's network interfaces and their IPv4 addresses."""

import ctypes
import socket
import sys
from typing import NamedTuple

from g1bt.common.errors import BadInput

_UP_AND_RUNNING = 0x41


class Interface(NamedTuple):
    name: str
    addresses: tuple[str, ...]
    up: bool

    def __str__(self) -> str:
        return f"{self.name} ({', '.join(self.addresses) or 'no address'}{'' if self.up else '; down'})"


class _Entry(ctypes.Structure):
    """The start of a `struct ifaddrs`, which Linux and macOS share."""

    _fields_ = (
        ("next", ctypes.c_void_p),
        ("name", ctypes.c_char_p),
        ("flags", ctypes.c_uint),
        ("address", ctypes.c_void_p),
    )


def interfaces() -> list[Interface]:
    """Asks getifaddrs, which also knows second addresses: that is how many people join the robot's subnet."""
    if sys.platform == "win32":
        raise BadInput("Connecting to a robot needs Linux or macOS. The built-in simulator works here.")
    libc = ctypes.CDLL(None, use_errno=True)
    first = ctypes.c_void_p()
    if libc.getifaddrs(ctypes.byref(first)):
        raise OSError(ctypes.get_errno(), "cannot list the network interfaces")
    found: dict[str, Interface] = {}
    pointer = first.value
    while pointer:
        entry = _Entry.from_address(pointer)
        name = entry.name.decode(errors="replace")
        addresses = found[name].addresses if name in found else ()
        if entry.address:
            socket_address = ctypes.string_at(entry.address, 8)
            family = (
                socket_address[1] if sys.platform == "darwin" else int.from_bytes(socket_address[:2], sys.byteorder)
            )
            if family == socket.AF_INET:
                addresses += (socket.inet_ntoa(socket_address[4:]),)
        found[name] = Interface(name, addresses, entry.flags & _UP_AND_RUNNING == _UP_AND_RUNNING)
        pointer = entry.next
    libc.freeifaddrs(first)
    return list(found.values())
