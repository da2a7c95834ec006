"""`--robot`, `--domain` and `--peer` to a profile, with the interface that leads to the robot."""

import ipaddress
from collections.abc import Sequence
from pathlib import Path

from g1bt.common.errors import BadInput, RobotUnavailable
from g1bt.g1.dds.client.interfaces import Interface, interfaces
from g1bt.g1.dds.client.profile import LOOPBACK, ROBOT_SUBNET, Profile, checked_domain, checked_peer, on_robot_subnet
from g1bt.syntax.spelling import closest
from g1bt.syntax.wording import listing, quote


def resolve_profile(robot: str, domain: int | None = None, peers: Sequence[str] = ()) -> Profile:
    """`robot` is an interface, `auto` or a profile file. A domain or peers given here win over the file's."""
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
    interface, address = _locate(profile.interface)
    profile = profile._replace(interface=interface, address=address)
    if profile.loopback and not all(ipaddress.ip_address(peer).is_loopback for peer in profile.peers):
        raise BadInput(f"No peer can be reached through {interface}. Give --robot the interface that leads to it.")
    return profile


def _locate(name: str) -> tuple[str, str]:
    """The interface's name and our address on it."""
    if name == "lo":
        return name, LOOPBACK
    present = {interface.name: interface for interface in interfaces()}
    known = f"This computer has {listing(map(str, present.values()))}."
    if name == "auto":
        interface = _on_robot_subnet(list(present.values()), known)
    elif name in present:
        interface = present[name]
    else:
        match = closest(name, [*present, "auto"])
        hint = f"Did you mean {quote(match)}?" if match else "Give one of those, auto, or a profile's .yaml file."
        raise BadInput(f"There is no network interface {quote(name)}. {known} {hint}")
    if not interface.up:
        raise RobotUnavailable(f"{interface} has no link. Check the cable, and that the robot is switched on.")
    if not interface.addresses:
        raise RobotUnavailable(f"{interface.name} has no IPv4 address. Give it a free one in {ROBOT_SUBNET}. {known}")
    return interface.name, max(interface.addresses, key=on_robot_subnet)


def _on_robot_subnet(present: list[Interface], known: str) -> Interface:
    wired = [interface for interface in present if any(map(on_robot_subnet, interface.addresses))]
    live = [interface for interface in wired if interface.up] or wired[:1]
    if len(live) > 1:
        raise BadInput(f"Several interfaces are on the robot's subnet: {listing(map(str, live))}. Give --robot one.")
    if not live:
        raise RobotUnavailable(
            f"No interface is on the robot's subnet. Plug in the cable and give its interface a free address in "
            f"{ROBOT_SUBNET}, or name an interface with --robot (lo for `g1bt sim`). {known}"
        )
    return live[0]
