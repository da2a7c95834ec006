"""What a probe and this computer's set-up mean for someone who wants to run a mission."""

import importlib.metadata
import importlib.util
import os
import platform
from collections.abc import Iterator
from typing import Literal, NamedTuple

from g1bt.common.errors import RobotUnavailable
from g1bt.common.geometry import coordinates
from g1bt.g1.dds.client.binding import load_cyclonedds
from g1bt.g1.dds.client.causes import OTHER_FIRMWARE, SLAM_IS_OFF, no_robot
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.doctor.fixing import NEEDED
from g1bt.g1.dds.doctor.probe import SPORT_NAMES, Probe
from g1bt.g1.dds.wire import topics
from g1bt.g1.dds.wire.topics import Stream, Topic
from g1bt.g1.protocol.answers import describe_error
from g1bt.g1.protocol.gaits import NOT_WALKING, WALKING
from g1bt.g1.protocol.motors import JOINTS, faults_in
from g1bt.g1.protocol.services import ARM, CAMERA, SLAM, VOICE
from g1bt.g1.protocol.slam import warns_of_obstacle
from g1bt.robot.readings import ControlReport, Health, LoadedMap, Notice, PoseReport

# A `note` needs no action, a `warning` limits what works, and after a `fault` no mission will.
Level = Literal["ok", "note", "warning", "fault"]


class Finding(NamedTuple):
    level: Level
    subject: str
    detail: str


def this_computer() -> Iterator[Finding]:
    system = f"Python {platform.python_version()} on {platform.system()} {platform.release()}, {platform.machine()}"
    yield Finding("ok", "g1bt", f"{importlib.metadata.version('g1bt')}, {system}")
    try:
        load_cyclonedds()
        version = importlib.metadata.version("cyclonedds")
    except RobotUnavailable as error:
        yield Finding("fault", "cyclonedds", str(error))
    except importlib.metadata.PackageNotFoundError:
        yield Finding("ok", "cyclonedds", "of unknown version")
    else:
        yield Finding("ok", "cyclonedds", version)
        if not version.startswith("0.") and importlib.util.find_spec("unitree_sdk2py"):
            yield Finding(
                "warning",
                "unitree_sdk2py",
                f"on cyclonedds {version} the vendor's SDK can crash the robot's own processes. Run nothing that uses "
                "it before: pip install cyclonedds==0.10.2",
            )
    if "ROS_DISTRO" in os.environ or "AMENT_PREFIX_PATH" in os.environ:
        yield Finding("warning", "ROS", "its environment is sourced, and may bring another libddsc; use a plain shell")
    if os.environ.get("CYCLONEDDS_URI"):
        yield Finding("note", "CYCLONEDDS_URI", "set, and ignored by g1bt: use --robot, --domain and --peer")


def the_robot(profile: Profile, seen: Probe) -> Iterator[Finding]:
    if not any(map(any, [*seen.topics.values(), *seen.services.values()])):
        yield Finding("fault", "robot", no_robot(profile))
        return
    yield from _services(profile, seen)
    yield from _topics(profile, seen)
    yield from _machine(seen)
    yield from _activity(seen)


def _services(profile: Profile, seen: Probe) -> Iterator[Finding]:
    def service(name: str, level: Level, advice: str) -> Finding:
        version, other_type, listens = seen.services[name]
        if version is not None:
            return Finding("ok", name, f"answers, version {version[:40] or 'unknown'}")
        if listens and name == SLAM:
            return Finding(
                "note", name, "it is there, and does not answer the version query; missions do not need that"
            )
        return Finding(level, name, OTHER_FIRMWARE if other_type else f"no answer: {advice}")

    yield service(SLAM, "fault", SLAM_IS_OFF)
    other = next((name for name in SPORT_NAMES if seen.services[name].version is not None), None)
    advice = f"{other} does, so put 'sport_service: {other}' in a profile" if other else "a stop has no zero velocity"
    yield service(profile.sport_service, "warning", advice)
    yield service(VOICE, "note", "say, play, volume and led will not work")
    yield service(ARM, "note", "gesture will not work")
    yield service(CAMERA, "note", "photo will not work")


def _topics(profile: Profile, seen: Probe) -> Iterator[Finding]:
    def topic(topic: Topic, level: Level, advice: str) -> Finding:
        rate, published, other_type = seen.topics[topic]
        if rate:
            return Finding("ok", topic.name, f"{rate:.0f} Hz" if rate >= 2 else f"{rate:.1f} Hz")
        cause = OTHER_FIRMWARE if other_type else "published, but silent" if published else "nobody publishes it"
        return Finding(level, topic.name, f"{cause}; {advice}")

    def stream(stream: Stream, advice: str, only: str = "auto") -> Iterator[Finding]:
        usable = [getattr(stream, only)] if only != "auto" else list(stream)
        for one, other in (stream, stream[::-1]):
            if any(seen.topics[each].rate for each in usable):
                yield topic(one, "note", f"{other.name} is used")
            else:
                yield topic(
                    one, "warning", "put 'odometry: auto' in the profile" if seen.topics[other].rate else advice
                )

    yield topic(topics.SLAM_INFO, "fault", SLAM_IS_OFF)
    if seen.topics[topics.SLAM_KEY_INFO].published:
        yield Finding("ok", topics.SLAM_KEY_INFO.name, "published; it is silent until a goal ends")
    else:
        yield topic(topics.SLAM_KEY_INFO, "warning", "arrivals can come from ctrl_info only")
    yield topic(topics.LIDAR, "warning", "switch lidar_driver off and on in the app, and stop your own Livox driver")
    yield from stream(topics.ODOMETRY, "leg odometry has to stand in", profile.odometry)
    yield from stream(topics.LOW_STATE, "tilt, motors and the remote's buttons cannot be watched")
    if any(isinstance(report, Health) and report.battery is not None for report in seen.reports):
        yield topic(topics.BATTERY, "note", "the battery is read from robot_data")
    else:
        yield topic(topics.BATTERY, "warning", "robot_data has no battery either, so it cannot be watched")
    for hand in topics.HAND_STATES.values():
        yield topic(hand.slow, "note", "only the hand step needs it")


def _machine(seen: Probe) -> Iterator[Finding]:
    for name in NEEDED:
        runs = (seen.programs or {}).get(name)
        if runs is None:
            yield Finding("note", name, "robot_state does not say whether it runs")
        else:
            yield Finding("ok" if runs else "fault", name, "runs" if runs else "is off; `g1bt doctor --fix` starts it")
    if seen.gait in NOT_WALKING:
        yield Finding("fault", "gait", f"{seen.gait}: {NOT_WALKING[seen.gait]}")
    elif seen.gait is None:
        yield Finding("note", "gait", "no answer, as in the vendor's debug mode; a run starts regardless")
    else:
        known = seen.gait in WALKING
        yield Finding("ok" if known else "note", "gait", f"{seen.gait}, which {'walks' if known else 'is not known'}")
    if body := seen.body:
        joints = JOINTS.get(body.mode_machine)
        yield Finding("ok", "model", f"{joints or 'an unknown number of'} joints (machine type {body.mode_machine})")
        for fault in faults_in(body):
            cost = "gestures with that arm will fail" if fault.arm else "a run stops for that"
            yield Finding("warning" if fault.arm else "fault", "motor", f"{fault}; {cost}")


def _activity(seen: Probe) -> Iterator[Finding]:
    poses = [report for report in seen.reports if isinstance(report, PoseReport)]
    controls = [report for report in seen.reports if isinstance(report, ControlReport)]
    if poses:
        x, y, _, mapping = poses[-1]
        yield Finding("ok", "pose", f"{'mapping' if mapping else 'localised'} at {coordinates((x, y), 2)}")
    else:
        yield Finding("note", "pose", "not localised; a mission's init_pose does that")
    for report in dict.fromkeys(seen.reports):
        if isinstance(report, LoadedMap) and report.address:
            yield Finding("ok", "map", report.address)
        elif isinstance(report, Notice) and report.code and not warns_of_obstacle(report):
            yield Finding("warning", "SLAM", f"it reports {describe_error(report.code, report.info)}")
    if not controls and seen.topics[topics.SLAM_INFO].rate:
        yield Finding("note", "ctrl_info", "never comes; walks work without it")
    if seen.words & {"claim", "beat", "halting"}:
        yield Finding("warning", "run", "a g1bt run has this robot, so another is refused; `g1bt stop` ends it")
    elif controls and controls[-1].walking and not controls[-1].paused:
        yield Finding("warning", "goal", "live, and from no g1bt run: leave the app's navigation, or use `g1bt stop`")
    if "standby" in seen.words:
        yield Finding("ok", "watchdog", "`g1bt watchdog` is running")
    else:
        yield Finding("note", "watchdog", "none stands by; on the onboard computer one would cover a lost link")
