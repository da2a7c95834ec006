"""This computer's network interfaces and their IPv4 addresses."""

import ctypes
import socket
import struct
import sys
from typing import NamedTuple

from g1bt.common.errors import BadInput

_UP_AND_RUNNING = 0x41  # IFF_UP | IFF_RUNNING
_SOCKADDR_IN_LAYOUT = "2s2x4s"  # the family, the port and the address


class NetworkInterface(NamedTuple):
    """One interface. It is `up` only if it also has a link."""

    name: str
    addresses: tuple[str, ...]
    up: bool

    def __str__(self) -> str:
        addresses = ", ".join(self.addresses) or "no address"
        return f"{self.name} ({addresses})" if self.up else f"{self.name} ({addresses}; down)"


class _IfAddrs(ctypes.Structure):
    """The start of a `struct ifaddrs`, which Linux and macOS share."""

    _fields_ = (
        ("next", ctypes.c_void_p),
        ("name", ctypes.c_char_p),
        ("flags", ctypes.c_uint),
        ("address", ctypes.c_void_p),
    )


def interfaces() -> list[NetworkInterface]:
    """Returns every interface. Raises BadInput on Windows.

    It asks getifaddrs, which also knows second addresses: that is how many people join the robot's subnet.
    """
    if sys.platform == "win32":
        raise BadInput("Connecting to a robot needs Linux or macOS. The built-in simulator works here.")
    libc = ctypes.CDLL(None, use_errno=True)
    first = ctypes.c_void_p()
    if libc.getifaddrs(ctypes.byref(first)):
        raise OSError(ctypes.get_errno(), "cannot list the network interfaces")
    found: dict[str, NetworkInterface] = {}
    pointer = first.value
    while pointer:
        entry = _IfAddrs.from_address(pointer)
        name = entry.name.decode(errors="replace")
        addresses = found[name].addresses if name in found else ()
        address = _ipv4_address_of(entry)
        if address is not None:
            addresses += (address,)
        is_up = entry.flags & _UP_AND_RUNNING == _UP_AND_RUNNING
        found[name] = NetworkInterface(name, addresses, is_up)
        pointer = entry.next
    libc.freeifaddrs(first)
    return list(found.values())


def _ipv4_address_of(entry: _IfAddrs) -> str | None:
    if not entry.address:
        return None
    sockaddr = ctypes.string_at(entry.address, struct.calcsize(_SOCKADDR_IN_LAYOUT))
    family_bytes, address = struct.unpack(_SOCKADDR_IN_LAYOUT, sockaddr)
    # On macOS the first of the two bytes is the length of the struct.
    family = family_bytes[-1] if sys.platform == "darwin" else int.from_bytes(family_bytes, sys.byteorder)
    return socket.inet_ntoa(address) if family == socket.AF_INET else None
