"""Turns `--robot`, `--domain` and `--peer` into a profile, with the interface that leads to the robot."""

import ipaddress
from collections.abc import Sequence
from pathlib import Path

from g1bt.common.errors import BadInput, RobotUnavailable
from g1bt.g1.dds.client.interfaces import NetworkInterface, interfaces
from g1bt.g1.dds.client.profile import LOOPBACK, ROBOT_SUBNET, Profile, checked_domain, checked_peer, on_robot_subnet
from g1bt.syntax.spelling import closest
from g1bt.syntax.wording import listing, quote


def resolve_profile(robot: str, domain: int | None = None, peers: Sequence[str] = ()) -> Profile:
    """Returns the profile, with this computer's address. Raises BadInput or RobotUnavailable.

    `robot` is an interface, `auto` or a profile file. A domain or peers given here win over the file's.
    """
    profile = Profile(interface=robot)
    if robot.lower().endswith((".yaml", ".yml")) or "/" in robot:
        from g1bt.g1.dds.client.profile_file import read_profile

        profile = read_profile(Path(robot))
    try:
        if domain is not None:
            profile = profile._replace(domain=checked_domain(domain))
        if peers:
            profile = profile._replace(peers=tuple(dict.fromkeys(map(checked_peer, peers))))
    except ValueError as error:
        raise BadInput(f"Cannot connect: {error}.") from None
    interface, address = _find_interface(profile.interface)
    profile = profile._replace(interface=interface, address=address)
    if profile.loopback and not all(ipaddress.ip_address(peer).is_loopback for peer in profile.peers):
        raise BadInput(f"No peer can be reached through {interface}. Give --robot the interface that leads to it.")
    return profile


def _find_interface(name: str) -> tuple[str, str]:
    """Returns the interface's name and our address on it, which is one on the robot's subnet if it has one."""
    if name == "lo":
        return name, LOOPBACK
    present = {interface.name: interface for interface in interfaces()}
    inventory = f"This computer has {listing(map(str, present.values()))}."
    if name == "auto":
        interface = _interface_on_robot_subnet(list(present.values()), inventory)
    elif name in present:
        interface = present[name]
    else:
        match = closest(name, [*present, "auto"])
        hint = f"Did you mean {quote(match)}?" if match else "Give one of those, auto, or a profile's .yaml file."
        raise BadInput(f"There is no network interface {quote(name)}. {inventory} {hint}")
    if not interface.up:
        raise RobotUnavailable(f"{interface} has no link. Check the cable, and that the robot is switched on.")
    if not interface.addresses:
        raise RobotUnavailable(
            f"{interface.name} has no IPv4 address. Give it a free one in {ROBOT_SUBNET}. {inventory}"
        )
    return interface.name, max(interface.addresses, key=on_robot_subnet)


def _interface_on_robot_subnet(present: list[NetworkInterface], inventory: str) -> NetworkInterface:
    """Returns the one that `auto` means. An interface that is down counts only if none is up."""
    on_subnet = [interface for interface in present if any(map(on_robot_subnet, interface.addresses))]
    candidates = [interface for interface in on_subnet if interface.up] or on_subnet[:1]
    if len(candidates) > 1:
        raise BadInput(
            f"Several interfaces are on the robot's subnet: {listing(map(str, candidates))}. Give --robot one."
        )
    if not candidates:
        raise RobotUnavailable(
            f"No interface is on the robot's subnet. Plug in the cable and give its interface a free address in "
            f"{ROBOT_SUBNET}, or name an interface with --robot (lo for `g1bt sim`). {inventory}"
        )
    return candidates[0]
