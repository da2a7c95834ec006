"""The calls of the sport service, which balances the robot."""

GET_GAIT = 7001  # takes {} and answers {"data": 501}
SET_GAIT = 7101
SET_BALANCE_MODE = 7102
SET_VELOCITY = 7105

# Its name in firmware from before June 2025.
OLD_SERVICE_NAME = "loco"

# A velocity overrides the goal only for its duration.
ZERO_VELOCITY_LASTS_S = 1.0
ZERO_VELOCITY = {"velocity": [0.0, 0.0, 0.0], "duration": ZERO_VELOCITY_LASTS_S}
