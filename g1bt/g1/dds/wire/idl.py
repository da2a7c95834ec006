"""The vendor's message types, declared so that DDS matches them. The samples themselves are packed elsewhere."""

import functools
import re
from typing import Any

from cyclonedds.idl import make_idl_struct, types

from g1bt.common.errors import RobotUnavailable

# On cyclonedds 11 a `uint8` field makes the robot's 0.10.2 process that owns the topic die of SIGSEGV. The 0.10
# binding has no `byte`, and there `uint8` is the octet.
OCTET = getattr(types, "byte", types.uint8)

_IMU_FIELDS = "quaternion f32[4], gyroscope f32[3], accelerometer f32[3], rpy f32[3]"

# Names and order are the vendor's. `[n]` is an array and `[]` a sequence.
DECLARATIONS = {
    "std_msgs.String_": "data string",
    "std_msgs.Header_": "stamp builtin_interfaces.Time_, frame_id string",
    "builtin_interfaces.Time_": "sec i32, nanosec u32",
    "sensor_msgs.PointField_": "name string, offset u32, datatype octet, count u32",
    "sensor_msgs.PointCloud2_": """header std_msgs.Header_, height u32, width u32, fields PointField_[],
        is_bigendian bool, point_step u32, row_step u32, data octet[], is_dense bool""",
    "unitree_api.Request_": "header RequestHeader_, parameter string, binary octet[]",
    "unitree_api.RequestHeader_": "identity RequestIdentity_, lease RequestLease_, policy RequestPolicy_",
    "unitree_api.RequestIdentity_": "id i64, api_id i64",
    "unitree_api.RequestLease_": "id i64",
    "unitree_api.RequestPolicy_": "priority i32, noreply bool",
    "unitree_api.Response_": "header ResponseHeader_, data string, binary octet[]",
    "unitree_api.ResponseHeader_": "identity RequestIdentity_, status ResponseStatus_",
    "unitree_api.ResponseStatus_": "code i32",
    "unitree_go.SportModeState_": """stamp TimeSpec_, error_code u32, imu_state IMUState_, mode octet, progress f32,
        gait_type octet, foot_raise_height f32, position f32[3], body_height f32, velocity f32[3], yaw_speed f32,
        range_obstacle f32[4], foot_force i16[4], foot_position_body f32[12], foot_speed_body f32[12],
        path_point PathPoint_[10]""",
    "unitree_go.TimeSpec_": "sec i32, nanosec u32",
    "unitree_go.IMUState_": f"{_IMU_FIELDS}, temperature octet",
    "unitree_go.PathPoint_": "t_from_start f32, x f32, y f32, yaw f32, vx f32, vy f32, vyaw f32",
    "unitree_hg.LowState_": """version u32[2], mode_pr octet, mode_machine octet, tick u32, imu_state IMUState_,
        motor_state MotorState_[35], wireless_remote octet[40], reserve u32[4], crc u32""",
    "unitree_hg.IMUState_": f"{_IMU_FIELDS}, temperature i16",
    "unitree_hg.MotorState_": """mode octet, q f32, dq f32, ddq f32, tau_est f32, temperature i16[2], vol f32,
        sensor u32[2], motorstate u32, reserve u32[4]""",
    "unitree_hg.BmsState_": """version_high octet, version_low octet, fn octet, cell_vol u16[40], bmsvoltage u32[3],
        current i32, soc octet, soh octet, temperature i16[12], cycle u16, manufacturer_date u16, bmsstate u32[5],
        reserve u32[3]""",
    "unitree_hg.HandCmd_": "motor_cmd MotorCmd_[], reserve u32[4]",
    "unitree_hg.MotorCmd_": "mode octet, q f32, dq f32, tau f32, kp f32, kd f32, reserve u32",
    "unitree_hg.HandState_": """motor_state MotorState_[], press_sensor_state PressSensorState_[], imu_state IMUState_,
        power_v f32, power_a f32, system_v f32, device_v f32, error u32[2], reserve u32[2]""",
    "unitree_hg.PressSensorState_": "pressure f32[12], temperature f32[12], lost u32, reserve u32",
}

# The minimal and complete XTypes hashes in the vendor's C++ headers. They cover nested types too.
VENDOR_HASHES = {
    "std_msgs.String_": ("59656d080ab926a333a69d269cb1", "c3da80d638e91b9fad0a6b765cc2"),
    "sensor_msgs.PointCloud2_": ("7f62a48efc63a8a6fe5f9eda06d7", "f6f1a7b4132f17b4ae1d7377c5bc"),
    "unitree_api.Request_": ("cba4dc965d393ada76b4de081925", "c47a4429fcbf539486498753c48f"),
    "unitree_api.Response_": ("48c997d379c3e18c530b5f8fe946", "d1c32cc02214901a464a6c51325d"),
    "unitree_go.SportModeState_": ("9fa6ccdc5cafdeaab8a762e31044", "e59749630fff75cc170afb238783"),
    "unitree_hg.LowState_": ("2f38296b52aa0230b92d378b1e39", "2be9706c9587e8d8afd8bfc6de7b"),
    "unitree_hg.BmsState_": ("4b98d809a63f63c7cb31a818506b", "0cdba6862498f554ba927ba18de0"),
    "unitree_hg.HandCmd_": ("a63e17e228e67d276dfe71d6f156", "5c45f9f8b1e1c279a659521332b0"),
    "unitree_hg.HandState_": ("699eb3270c7d7788ed03bebe16b9", "b9f2806966060fc0f913a47b8ab9"),
}

_FIELD_PATTERN = re.compile(r"(\w+) ([\w.]+)(\[(\d*)\])?")  # name, type, brackets, and the length in them
_PRIMITIVES: dict[str, Any] = {
    "bool": bool,
    "string": str,
    "octet": OCTET,
    "i16": types.int16,
    "u16": types.uint16,
    "i32": types.int32,
    "u32": types.uint32,
    "i64": types.int64,
    "f32": types.float32,
}


class PackedSample:
    """A sample as it is on the wire. The binding's own decoding is a hundred times slower, and raises on bad data."""

    def __init__(self, cdr: bytes) -> None:
        self.cdr = cdr

    def serialize(self, **_: object) -> bytes:
        return self.cdr

    @classmethod
    def deserialize(cls, cdr: bytes) -> "PackedSample":
        return cls(cdr)

    deserialize_key = deserialize


@functools.cache
def declared(name: str) -> Any:
    """Returns the binding's class for a type."""
    package, type_name = name.split(".")
    fields = {}
    for field, kind, brackets, length in _FIELD_PATTERN.findall(DECLARATIONS[name]):
        qualified_kind = kind if "." in kind else f"{package}.{kind}"
        member = _PRIMITIVES.get(kind) or declared(qualified_kind)
        if length:
            member = types.array.__class_getitem__((member, int(length)))  # type: ignore[no-untyped-call]
        elif brackets:
            member = types.sequence.__class_getitem__(member)  # type: ignore[no-untyped-call]
        fields[field] = member
    return make_idl_struct(type_name, f"{package}.msg.dds_.{type_name}", fields)


def hashes(name: str) -> tuple[str, ...]:
    """Returns the minimal and the complete hash of our declaration of a type."""
    info = declared(name).__idl__.get_type_info()
    return tuple(bytes(form.typeid_with_size.type_id.value).hex() for form in (info.minimal, info.complete))


@functools.cache
def checked_types() -> dict[str, type[PackedSample]]:
    """Returns a sample class for each topic's type. Raises RobotUnavailable unless all are exactly the vendor's."""
    for name, expected in VENDOR_HASHES.items():
        if hashes(name) != expected:
            raise RobotUnavailable(
                f"This cyclonedds describes {name} differently from the robot, which could crash the robot's "
                "processes. Nothing was sent. Install cyclonedds 0.10.2 or 11.0.1."
            )
    return {name: type("PackedSample", (PackedSample,), {"__idl__": declared(name).__idl__}) for name in VENDOR_HASHES}
