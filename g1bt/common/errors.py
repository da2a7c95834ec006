"""Errors that a user can fix. Each message gives the cause and the fix; the command line prints it as it is."""


class G1btError(Exception):
    """The base of every error that g1bt raises on purpose."""

    exit_code = 1


class BadInput(G1btError):
    """A file or the command line is wrong. Nothing was sent to the robot."""

    exit_code = 2


class RobotUnavailable(G1btError):
    """The robot is unreachable or not ready. Nothing moved."""

    exit_code = 3


# The exit code when the robot was told to stop, and was not seen to do so.
STOP_UNCONFIRMED_EXIT = 4
# A shell reports a program that a signal has ended as this plus the signal's number.
SIGNAL_EXIT_BASE = 128
# The signal module lacks it on Windows.
SIGPIPE = 13
