"""Errors that a user can mend. Each message gives the cause and the fix; the command line prints it as it is."""


class G1btError(Exception):
    """The base of every error that g1bt raises on purpose."""

    exit_code = 1


class BadInput(G1btError):
    """A bad file or command line. Nothing was sent."""

    exit_code = 2


class RobotUnavailable(G1btError):
    """The robot is unreachable or not ready. Nothing moved."""

    exit_code = 3


STOP_UNCONFIRMED_EXIT = 4
