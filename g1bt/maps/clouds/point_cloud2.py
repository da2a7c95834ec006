"""Unpacks the points of a ROS PointCloud2 message."""

import numpy as np

from g1bt.maps.clouds.pcd import valid_points, xyz_of
from g1bt.maps.plans.grid import Array
from g1bt.robot.readings import Cloud

# The numpy type for each of PointField's datatypes.
_NUMPY_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8"}


def decode(cloud: Cloud) -> Array:
    """Returns rows of x, y and z for the valid points. Raises ValueError if the layout does not fit the bytes."""
    offsets = {name: offset for name, offset, _ in cloud.fields}
    datatypes = {name: datatype for name, _, datatype in cloud.fields}
    if not all(datatypes.get(axis) in _NUMPY_TYPES for axis in "xyz"):
        raise ValueError("no usable x, y and z")
    if not cloud.width or not cloud.height:
        return np.empty((0, 3), np.float32)

    row_size = cloud.width * cloud.point_step
    # Some drivers leave row_step at 0.
    row_step = max(cloud.row_step, row_size) if cloud.height > 1 else row_size
    needed_bytes = row_step * (cloud.height - 1) + row_size
    if not 0 < needed_bytes <= len(cloud.data):
        raise ValueError("fewer bytes than points")
    if not all(0 <= offsets[axis] < cloud.point_step for axis in "xyz"):
        raise ValueError("a field outside the point")

    byte_order = ">" if cloud.big_endian else "<"
    layout = np.dtype(
        {
            "names": list("xyz"),
            "formats": [byte_order + _NUMPY_TYPES[datatypes[axis]] for axis in "xyz"],
            "offsets": [offsets[axis] for axis in "xyz"],
            "itemsize": cloud.point_step,
        }
    )
    records: Array = np.ndarray((cloud.height, cloud.width), layout, cloud.data, strides=(row_step, cloud.point_step))
    points = valid_points(xyz_of(records))
    # A Livox gives (0, 0, 0) for a ray that met nothing.
    return np.asarray(points[points.any(axis=1)])
