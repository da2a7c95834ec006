"""What a probe and this computer's set-up mean for someone who wants to run a mission."""

import importlib.metadata
import importlib.util
import os
import platform
from collections.abc import Iterator
from typing import Literal, NamedTuple

from g1bt.common.errors import RobotUnavailable
from g1bt.common.geometry import format_point
from g1bt.g1.dds.client.binding import load_cyclonedds
from g1bt.g1.dds.client.profile import Profile
from g1bt.g1.dds.client.telemetry import allowed_topics
from g1bt.g1.dds.client.troubleshooting import OTHER_FIRMWARE_CAUSE, SLAM_OFF_ADVICE, explain_no_robot
from g1bt.g1.dds.doctor.fixing import REQUIRED_PROGRAMS
from g1bt.g1.dds.doctor.probe import SPORT_NAMES, ProbeResult, ServiceStatus, TopicStatus, probed_topics
from g1bt.g1.dds.wire import topics
from g1bt.g1.dds.wire.sensors import BATTERY, SENSOR_TOPICS, SensorTopic
from g1bt.g1.dds.wire.topics import Topic
from g1bt.g1.protocol.answers import describe_error
from g1bt.g1.protocol.gaits import NOT_WALKING, WALKING
from g1bt.g1.protocol.motors import JOINTS, faults_in
from g1bt.g1.protocol.services import ARM, CAMERA, SLAM, VOICE
from g1bt.g1.protocol.slam_topics import warns_of_obstacle
from g1bt.robot.readings import ControlReport, Health, LoadedMap, LowState, Notice, PoseReport

# A `note` needs no action, a `warning` limits what works, and after a `fault` no mission will.
Level = Literal["ok", "note", "warning", "fault"]

_MAX_VERSION_LENGTH = 40
_MIN_WHOLE_RATE_HZ = 2  # a lower rate is shown with a decimal
_WORDS_OF_A_RUN = {"claim", "beat", "halting"}


class DoctorFinding(NamedTuple):
    """One line of the report."""

    level: Level
    subject: str
    detail: str


def check_computer() -> Iterator[DoctorFinding]:
    """Yields the findings about what is installed here, and about the environment."""
    system = f"Python {platform.python_version()} on {platform.system()} {platform.release()}, {platform.machine()}"
    yield DoctorFinding("ok", "g1bt", f"{importlib.metadata.version('g1bt')}, {system}")
    try:
        load_cyclonedds()
        version = importlib.metadata.version("cyclonedds")
    except RobotUnavailable as error:
        yield DoctorFinding("fault", "cyclonedds", str(error))
    except importlib.metadata.PackageNotFoundError:
        yield DoctorFinding("ok", "cyclonedds", "of unknown version")
    else:
        yield DoctorFinding("ok", "cyclonedds", version)
        if not version.startswith("0.") and importlib.util.find_spec("unitree_sdk2py"):
            yield DoctorFinding(
                "warning",
                "unitree_sdk2py",
                f"on cyclonedds {version} the vendor's SDK can crash the robot's own processes. Run nothing that uses "
                "it before: pip install cyclonedds==0.10.2",
            )
    if "ROS_DISTRO" in os.environ or "AMENT_PREFIX_PATH" in os.environ:
        yield DoctorFinding(
            "warning", "ROS", "its environment is sourced, and may bring another libddsc; use a plain shell"
        )
    if os.environ.get("CYCLONEDDS_URI"):
        yield DoctorFinding("note", "CYCLONEDDS_URI", "set, and ignored by g1bt: use --robot, --domain and --peer")


def check_robot(profile: Profile, result: ProbeResult) -> Iterator[DoctorFinding]:
    """Yields the findings about the robot that a probe has listened to."""
    statuses: list[TopicStatus | ServiceStatus] = [*result.topics.values(), *result.services.values()]
    if not any(status.discovered for status in statuses):
        yield DoctorFinding("fault", "robot", explain_no_robot(profile))
        return
    yield from _check_services(profile, result)
    yield from _check_slam_topics(result)
    for sensor in SENSOR_TOPICS:
        yield from _check_sensor(sensor, profile, result)
    yield from _check_programs(result)
    yield _check_gait(result.gait)
    if result.low_state is not None:
        yield from _check_motors(result.low_state)
    yield from _check_slam_reports(result)
    yield from _check_other_clients(result)


def _check_services(profile: Profile, result: ProbeResult) -> Iterator[DoctorFinding]:
    yield _check_service(result, SLAM, "fault", SLAM_OFF_ADVICE)
    answering = next((name for name in SPORT_NAMES if result.services[name].version is not None), None)
    if answering:
        sport_advice = f"{answering} does, so put 'sport_service: {answering}' in a profile"
    else:
        sport_advice = "a stop has no zero velocity"
    yield _check_service(result, profile.sport_service, "warning", sport_advice)
    yield _check_service(result, VOICE, "note", "say, play, volume and led will not work")
    yield _check_service(result, ARM, "note", "gesture will not work")
    yield _check_service(result, CAMERA, "note", "photo will not work")


def _check_service(result: ProbeResult, name: str, level: Level, advice: str) -> DoctorFinding:
    """Returns the finding about a service. The level and the advice are for one that does not answer."""
    status = result.services[name]
    if status.version is not None:
        return DoctorFinding("ok", name, f"answers, version {status.version[:_MAX_VERSION_LENGTH] or 'unknown'}")
    if status.matched and name == SLAM:
        detail = "it is there, and does not answer the version query; missions do not need that"
        return DoctorFinding("note", name, detail)
    return DoctorFinding(level, name, OTHER_FIRMWARE_CAUSE if status.type_mismatch else f"no answer: {advice}")


def _check_slam_topics(result: ProbeResult) -> Iterator[DoctorFinding]:
    yield _check_topic(result, topics.SLAM_INFO, "fault", SLAM_OFF_ADVICE)
    if result.topics[topics.SLAM_KEY_INFO].published:
        yield DoctorFinding("ok", topics.SLAM_KEY_INFO.name, "published; it is silent until a goal ends")
    else:
        yield _check_topic(result, topics.SLAM_KEY_INFO, "warning", "arrivals can come from ctrl_info only")
    lidar_advice = "switch lidar_driver off and on in the app, and stop your own Livox driver"
    yield _check_topic(result, topics.LIDAR, "warning", lidar_advice)


def _check_sensor(sensor: SensorTopic, profile: Profile, result: ProbeResult) -> Iterator[DoctorFinding]:
    """Yields a finding for each probed topic of the sensor. A silent one matters less if another source stands in."""
    if sensor.if_silent is None:
        return
    probed = probed_topics(sensor)
    heard = [topic for topic in probed if result.topics[topic].rate_hz]
    usable = [topic for topic in heard if topic in allowed_topics(sensor, profile)]
    level: Level
    if usable:
        level, advice = "note", f"{usable[0].name} is used"
    elif heard:
        level, advice = "warning", "put 'odometry: auto' in the profile"
    elif sensor is BATTERY and _has_battery_in_robot_data(result):
        level, advice = "note", "the battery is read from robot_data"
    else:
        level, advice = sensor.if_silent
    for topic in probed:
        yield _check_topic(result, topic, level, advice)


def _has_battery_in_robot_data(result: ProbeResult) -> bool:
    return any(isinstance(report, Health) and report.battery is not None for report in result.reports)


def _check_topic(result: ProbeResult, topic: Topic, level: Level, advice: str) -> DoctorFinding:
    """Returns the finding about a topic. The level and the advice are for one that is silent."""
    status = result.topics[topic]
    if status.rate_hz:
        decimals = 0 if status.rate_hz >= _MIN_WHOLE_RATE_HZ else 1
        return DoctorFinding("ok", topic.name, f"{status.rate_hz:.{decimals}f} Hz")
    if status.type_mismatch:
        cause = OTHER_FIRMWARE_CAUSE
    elif status.published:
        cause = "published, but silent"
    else:
        cause = "nobody publishes it"
    return DoctorFinding(level, topic.name, f"{cause}; {advice}")


def _check_programs(result: ProbeResult) -> Iterator[DoctorFinding]:
    programs = result.programs or {}
    for name in REQUIRED_PROGRAMS:
        if name not in programs:
            yield DoctorFinding("note", name, "robot_state does not say whether it runs")
        elif programs[name]:
            yield DoctorFinding("ok", name, "runs")
        else:
            yield DoctorFinding("fault", name, "is off; `g1bt doctor --fix` starts it")


def _check_gait(gait: int | None) -> DoctorFinding:
    if gait is None:
        return DoctorFinding("note", "gait", "no answer, as in the vendor's debug mode; a run starts regardless")
    if gait in NOT_WALKING:
        return DoctorFinding("fault", "gait", f"{gait}: {NOT_WALKING[gait]}")
    if gait in WALKING:
        return DoctorFinding("ok", "gait", f"{gait}, which walks")
    return DoctorFinding("note", "gait", f"{gait}, which is not known")


def _check_motors(low_state: LowState) -> Iterator[DoctorFinding]:
    joints = JOINTS.get(low_state.mode_machine, "an unknown number of")
    yield DoctorFinding("ok", "model", f"{joints} joints (machine type {low_state.mode_machine})")
    for fault in faults_in(low_state):
        if fault.arm:
            yield DoctorFinding("warning", "motor", f"{fault}; gestures with that arm will fail")
        else:
            yield DoctorFinding("fault", "motor", f"{fault}; a run stops for that")


def _check_slam_reports(result: ProbeResult) -> Iterator[DoctorFinding]:
    poses = [report for report in result.reports if isinstance(report, PoseReport)]
    if poses:
        pose = poses[-1]
        activity = "mapping" if pose.mapping else "localised"
        yield DoctorFinding("ok", "pose", f"{activity} at {format_point((pose.x, pose.y), 2)}")
    else:
        yield DoctorFinding("note", "pose", "not localised; a mission's init_pose does that")
    for report in dict.fromkeys(result.reports):
        if isinstance(report, LoadedMap) and report.address:
            yield DoctorFinding("ok", "map", report.address)
        elif isinstance(report, Notice) and report.code and not warns_of_obstacle(report):
            yield DoctorFinding("warning", "SLAM", f"it reports {describe_error(report.code, report.info)}")
    if _latest_control_report(result) is None and result.topics[topics.SLAM_INFO].rate_hz:
        yield DoctorFinding("note", "ctrl_info", "never comes; walks work without it")


def _check_other_clients(result: ProbeResult) -> Iterator[DoctorFinding]:
    """Yields the findings about whoever else commands or watches the robot."""
    control = _latest_control_report(result)
    if result.heartbeat_words & _WORDS_OF_A_RUN:
        yield DoctorFinding("warning", "run", "a g1bt run has this robot, so another is refused; `g1bt stop` ends it")
    elif control is not None and control.walking and not control.paused:
        detail = "live, and from no g1bt run: leave the app's navigation, or use `g1bt stop`"
        yield DoctorFinding("warning", "goal", detail)
    if "standby" in result.heartbeat_words:
        yield DoctorFinding("ok", "watchdog", "`g1bt watchdog` is running")
    else:
        yield DoctorFinding("note", "watchdog", "none stands by; on the onboard computer one would cover a lost link")


def _latest_control_report(result: ProbeResult) -> ControlReport | None:
    return next((report for report in reversed(result.reports) if isinstance(report, ControlReport)), None)
