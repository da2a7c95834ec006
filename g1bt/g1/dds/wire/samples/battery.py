"""The battery's sample, a unitree_hg BmsState_."""

import struct

from g1bt.g1.dds.wire.cdr import HEADER, CdrReader
from g1bt.g1.dds.wire.samples.context import PackContext
from g1bt.robot.readings import Battery

_TEMPERATURE_COUNT = 12
_LAYOUT = f"<84xI12xBx{_TEMPERATURE_COUNT}h38x"  # millivolts, soc, temperatures

# In bytes from the start of the sample, header included.
_CELL_VOLTAGES_OFFSET = 8
_CURRENT_OFFSET = 100
_HEALTH_OFFSET = 105
_CYCLES_OFFSET = 130

_CELL_COUNT = 13
_WALKING_CURRENT_MA = -4500
_STANDING_CURRENT_MA = -2250
_HEALTH_PERCENT = 100
_CHARGE_CYCLES = 1


def unpack_battery(sample: bytes) -> Battery:
    millivolts, percent, *temperatures = CdrReader(sample).fields(_LAYOUT)
    if percent > 100:
        raise ValueError("not a percentage")
    return Battery(float(percent), millivolts / 1000, float(max(temperatures)))


def pack_battery(battery: Battery) -> bytes:
    """Returns a sample with only the fields that g1bt reads."""
    temperatures = [round(battery.temp)] * _TEMPERATURE_COUNT
    return HEADER + struct.pack(_LAYOUT, round(battery.volts * 1000), round(battery.percent), *temperatures)


def pack_full_battery(battery: Battery, context: PackContext) -> bytes:
    """Returns a sample that also has the cells' voltages, the current and the battery's wear."""
    cell_millivolts = [round(battery.volts * 1000 / _CELL_COUNT)] * _CELL_COUNT
    current = _WALKING_CURRENT_MA if context.truth("speed") > 0 else _STANDING_CURRENT_MA
    sample = bytearray(pack_battery(battery))
    struct.pack_into(f"<{_CELL_COUNT}H", sample, _CELL_VOLTAGES_OFFSET, *cell_millivolts)
    struct.pack_into("<i", sample, _CURRENT_OFFSET, current)
    sample[_HEALTH_OFFSET] = _HEALTH_PERCENT
    struct.pack_into("<H", sample, _CYCLES_OFFSET, _CHARGE_CYCLES)
    return bytes(sample)
