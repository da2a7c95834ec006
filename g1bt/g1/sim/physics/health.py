"""The battery, the motors' heat and faults, and the body's lean."""

from g1bt.g1.sim.clock import SimClock
from g1bt.g1.sim.faults.events import MOTOR_COUNT
from g1bt.g1.sim.faults.quirks import Quirks

CPU_TEMP_C = 52.0
CPU_LOAD_PERCENT = 38.0
BATTERY_TEMP_C = 31.0
MOTOR_TEMP_C = 42.0

_WALKING_DRAIN_PERCENT_PER_S = 100 / (2 * 3600)
_STANDING_DRAIN_PERCENT_PER_S = 100 / (4 * 3600)
_CHARGE_PERCENT_PER_S = 1 / 60
_EMPTY_BATTERY_V = 42.0
_BATTERY_V_PER_PERCENT = 0.12
# With the quirk `battery_flaps`, the reading is low from this time in each period.
_FLAP_PERIOD_S = 4
_FLAP_START_S = 3

_SLOTS_NOT_IN_23 = (13, 14, 20, 21, 27, 28)
_CALIBRATING_STATE = 0x20000  # a warning, and no fault


class HardwareHealth:
    """The state of the hardware, as time and events change it."""

    def __init__(self, battery: float, clock: SimClock, quirks: Quirks) -> None:
        self.battery = battery  # the true charge, in percent
        # These hold what events have set and not yet ended. Where events overlap, the newest counts.
        self.battery_dips: list[float] = []
        self.tilts: list[float] = []
        self.motor_temps: list[float] = []
        self.motor_faults: list[tuple[int, int]] = []  # slot and motorstate
        self._charging_to = 0.0
        self._clock = clock
        self._flap_percent = quirks.battery_flaps
        self._empty_slots = _SLOTS_NOT_IN_23 if quirks.joints == 23 else ()

    @property
    def battery_reading(self) -> float:
        """The charge as the battery reports it, in whole percent."""
        if self.battery_dips:
            return float(round(self.battery_dips[-1]))
        flap = self._flap_percent if self._clock.now % _FLAP_PERIOD_S >= _FLAP_START_S else 0.0
        return float(round(max(0.0, self.battery - flap)))

    @property
    def tilt(self) -> float:
        return self.tilts[-1] if self.tilts else 0.0

    @property
    def motor_temp(self) -> float:
        return self.motor_temps[-1] if self.motor_temps else MOTOR_TEMP_C

    @property
    def motor_states(self) -> tuple[tuple[int, int], ...]:
        """The slot and the motorstate of each motor whose state is not 0, in the order of the slots."""
        if not self.motor_faults:
            return ()
        return tuple(sorted(dict(self.motor_faults).items()))

    def has_motor_fault(self) -> bool:
        """Returns whether a motor that this model of the robot has reports more than a warning."""
        for slot, state in self.motor_states:
            is_fitted = slot < MOTOR_COUNT and slot not in self._empty_slots
            if is_fitted and state != _CALIBRATING_STATE:
                return True
        return False

    def start_charging(self, percent: float) -> None:
        self._charging_to = percent if percent > self.battery else 0.0

    def stop_charging(self) -> None:
        self._charging_to = 0.0

    def update_battery(self, seconds: float, *, moving: bool) -> None:
        """Drains the battery for that long, or charges it if the robot stands at a charger."""
        if self.battery < self._charging_to and not moving:
            self.battery = min(self._charging_to, self.battery + _CHARGE_PERCENT_PER_S * seconds)
            if self.battery == self._charging_to:
                self.stop_charging()
        else:
            drain = _WALKING_DRAIN_PERCENT_PER_S if moving else _STANDING_DRAIN_PERCENT_PER_S
            self.battery = max(0.0, self.battery - drain * seconds)


def battery_volts(percent: float) -> float:
    """Returns the voltage of the 13-cell pack at that charge."""
    return round(_EMPTY_BATTERY_V + _BATTERY_V_PER_PERCENT * percent, 2)
