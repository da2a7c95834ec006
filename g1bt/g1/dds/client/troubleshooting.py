"""The likely causes of a silent robot, in the words that `run`, `stop` and `doctor` share."""

from g1bt.g1.dds.client.link import DdsLink
from g1bt.g1.dds.client.profile import ROBOT_SUBNET, Profile, on_robot_subnet

OTHER_FIRMWARE_CAUSE = "its type differs from the one that g1bt knows: the robot has other firmware"
SLAM_OFF_ADVICE = (
    "switch on unitree_slam and lidar_driver in the app or with `g1bt doctor --fix`, and leave the app's own navigation"
)


def explain_no_robot(profile: Profile) -> str:
    """Returns the message for a network on which nothing of a robot is to be seen."""
    if profile.loopback:
        domain = f" --domain {profile.domain}" if profile.domain else ""
        causes = [f"On loopback only the simulator can answer: start `g1bt sim{domain}` in another terminal."]
    else:
        causes = ["The robot is off or still starting, or the cable is loose."]
        if not on_robot_subnet(profile.address):
            causes.insert(0, f"{profile.interface} is not on the robot's subnet, {ROBOT_SUBNET}: try --robot auto.")
        if profile.domain:
            causes.append(f"The robot uses domain 0, not {profile.domain}.")
        if profile.peers:
            causes.append("The peer's address is wrong, or it takes no unicast discovery: try without --peer.")
        else:
            causes.append("Multicast does not pass (Wi-Fi, a VPN, a container): try --peer with the robot's address.")
        causes.append("A firewall on this computer drops UDP.")
    return "\n  - ".join([f"No robot answers on {profile}. Likely causes:", *causes])


def explain_silent_slam(link: DdsLink, heard_robot: bool) -> str:
    """Returns why slam_operate is silent. `heard_robot` is whether anything else came from the robot."""
    profile = link.bus.profile
    if link.slam.reader.has_type_mismatch():
        return f"slam_operate is on {profile}, but {OTHER_FIRMWARE_CAUSE}."
    if heard_robot or link.sport.version is not None:
        return (
            f"The robot is on {profile}, but slam_operate does not answer: {SLAM_OFF_ADVICE}. `g1bt doctor` shows more."
        )
    return explain_no_robot(profile)
