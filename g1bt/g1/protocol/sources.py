"""Where each kind of reading comes from on the G1, in the words of messages and of the reference."""

from g1bt.robot.readings import Battery, ControlReport, HandReport, Health, LowState, Odometry, PoseReport

# A reading that is not listed goes by its sensor's name.
SOURCES: dict[type, str] = {
    Battery: "rt/lf/bmsstate, else robot_data",
    ControlReport: "ctrl_info, task_result and warnings",
    PoseReport: "pos_info, carried through gaps by odometry",
    Odometry: "odometry, else the legs",
    LowState: "rt/lf/lowstate",
    HandReport: "rt/lf/dex3/{part}/state",
    Health: "robot_data",
}
