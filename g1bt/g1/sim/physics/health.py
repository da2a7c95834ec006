"""The battery, the motors' heat and faults, and the body's lean."""

from g1bt.g1.sim.clock import Clock
from g1bt.g1.sim.faults.quirks import Quirks

CPU_TEMP = 52.0
CPU_LOAD = 38.0
BATTERY_TEMP = 31.0
MOTOR_TEMP = 42.0

_WALKING_DRAIN = 100 / (2 * 3600)  # percent a second
_STANDING_DRAIN = 100 / (4 * 3600)
_CHARGE_RATE = 1 / 60


class Health:
    def __init__(self, battery: float, clock: Clock, quirks: Quirks) -> None:
        self.battery = battery
        self.charging_to = 0.0
        # What events have set and not yet ended. Where they overlap, the newest counts.
        self.dips: list[float] = []
        self.tilts: list[float] = []
        self.motor_temps: list[float] = []
        self.motor_faults: list[tuple[int, int]] = []  # slot and motorstate
        self._clock, self._flaps = clock, quirks.battery_flaps

    @property
    def battery_reading(self) -> float:
        """In whole percent, as the battery reports it."""
        flap = self._flaps if self._clock.now % 4 >= 3 else 0.0
        return float(round(self.dips[-1] if self.dips else max(0.0, self.battery - flap)))

    @property
    def tilt(self) -> float:
        return self.tilts[-1] if self.tilts else 0.0

    @property
    def motor_temp(self) -> float:
        return self.motor_temps[-1] if self.motor_temps else MOTOR_TEMP

    @property
    def motor_states(self) -> tuple[tuple[int, int], ...]:
        return tuple(sorted(dict(self.motor_faults).items()))

    def live(self, seconds: float, *, moving: bool) -> None:
        if self.battery < self.charging_to and not moving:
            self.battery = min(self.charging_to, self.battery + _CHARGE_RATE * seconds)
        else:
            self.battery = max(0.0, self.battery - (_WALKING_DRAIN if moving else _STANDING_DRAIN) * seconds)
            return
        if self.battery == self.charging_to:
            self.charging_to = 0.0


def volts(percent: float) -> float:
    """Of the 13-cell pack."""
    return round(42.0 + 0.12 * percent, 2)
