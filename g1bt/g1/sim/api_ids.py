"""The api ids that the simulated robot serves.

They are not taken from the client's code, so that a wrong id there fails against the simulator.
"""

# Every service
GET_VERSION = 1

# slam_operate
GOTO = 1102
PAUSE = 1201
RESUME = 1202
START_MAPPING = 1801
SAVE_MAP = 1802
INIT_POSE = 1804
CLOSE_SLAM = 1901

# sport
GET_GAIT = 7001
GET_FSM_MODE = 7002
GET_BALANCE_MODE = 7003
GET_SWING_HEIGHT = 7004
GET_STAND_HEIGHT = 7005
SET_VELOCITY = 7105

# arm
EXECUTE_ACTION = 7106
LIST_ACTIONS = 7107
PLAY_TAUGHT = 7108
STOP_TAUGHT = 7113

# voice
SPEAK = 1001
PLAY_STREAM = 1003
STOP_PLAYING = 1004
GET_VOLUME = 1005
SET_VOLUME = 1006
SET_LED = 1010

# robot_state
SWITCH_PROGRAM = 1001
LIST_PROGRAMS = 1003

# videohub
GET_IMAGE = 1001
