"""Where a robot is to be found."""

import ipaddress
from typing import Literal, NamedTuple

from g1bt.g1.protocol.services import SPORT
from g1bt.syntax.wording import quote

ROBOT_SUBNET = ipaddress.ip_network("192.168.123.0/24")
LOOPBACK = "127.0.0.1"
HIGHEST_DOMAIN = 232  # beyond it, DDS's port numbers do not fit 16 bits

OdometryRate = Literal["slow", "fast", "auto"]


class Profile(NamedTuple):
    """How to reach one robot, and where its firmware differs. The default is a simulator on loopback."""

    interface: str = "lo"
    address: str = LOOPBACK  # this computer's, on that interface
    domain: int = 0
    peers: tuple[str, ...] = ()
    odometry: OdometryRate = "auto"
    sport_service: str = SPORT

    @property
    def loopback(self) -> bool:
        return ipaddress.ip_address(self.address).is_loopback

    def __str__(self) -> str:
        details = [] if self.loopback else [self.address]
        if self.domain:
            details.append(f"domain {self.domain}")
        details += [f"peer {peer}" for peer in self.peers]
        return f"{self.interface} ({', '.join(details)})" if details else self.interface


def checked_domain(domain: int) -> int:
    """Returns the domain. Raises ValueError if DDS has no such domain."""
    if not 0 <= domain <= HIGHEST_DOMAIN:
        raise ValueError(f"a DDS domain is from 0 to {HIGHEST_DOMAIN}, not {domain}; the robot's is 0")
    return domain


def checked_peer(peer: str) -> str:
    """Returns the peer. Raises ValueError unless it is a unicast IPv4 address."""
    try:
        address = ipaddress.IPv4Address(peer)
    except ValueError:
        address = None
    if address is None or address.is_multicast or address.is_unspecified or address.is_reserved:
        raise ValueError(f"a peer is one computer's IPv4 address, such as 192.168.123.161, not {quote(peer)}")
    return peer


def on_robot_subnet(address: str) -> bool:
    return ipaddress.ip_address(address) in ROBOT_SUBNET
