"""A point cloud's sample, a sensor_msgs PointCloud2_. The points stay packed."""

import struct
from typing import Literal

from g1bt.g1.dds.wire.cdr import HEADER, CdrReader, text
from g1bt.robot.readings import Cloud

CloudSource = Literal["mapping", "global_map"]

_STAMP_LAYOUT = "<8x"
_SIZE_LAYOUT = "<II"  # height, width
_FIELD_LAYOUT = "<IB3xI"  # offset, datatype, count
_STEPS_LAYOUT = "<?3xII"  # is_bigendian, point_step, row_step
_IS_DENSE = b"\x01"


def unpack_cloud(source: CloudSource, sample: bytes) -> Cloud:
    reader = CdrReader(sample)
    reader.fields(_STAMP_LAYOUT)
    reader.octets()  # frame_id
    height, width = reader.fields(_SIZE_LAYOUT)
    fields = []
    for _ in range(reader.count()):
        name = reader.text()
        offset, datatype, _count = reader.fields(_FIELD_LAYOUT)
        fields.append((name, offset, datatype))
    big_endian, point_step, row_step = reader.fields(_STEPS_LAYOUT)
    return Cloud(source, tuple(fields), width, height, point_step, row_step, big_endian, reader.octets())


def pack_cloud(cloud: Cloud) -> bytes:
    fields = [text(name) + struct.pack(_FIELD_LAYOUT, offset, datatype, 1) for name, offset, datatype in cloud.fields]
    parts = [
        HEADER,
        struct.pack(_STAMP_LAYOUT),
        text("map"),
        struct.pack(_SIZE_LAYOUT, cloud.height, cloud.width),
        struct.pack("<I", len(fields)),
        *fields,
        struct.pack(_STEPS_LAYOUT, cloud.big_endian, cloud.point_step, cloud.row_step),
        struct.pack("<I", len(cloud.data)),
        cloud.data,
        _IS_DENSE,  # it follows the points without padding
    ]
    return b"".join(parts)
