"""The exit codes for signals, for the commands that must start fast and so do not import the runtime."""

# The signal module lacks it on Windows.
SIGPIPE = 13

_SIGNAL_EXIT_BASE = 128


def exit_code_for_signal(number: int) -> int:
    """Returns the code that a shell reports for a program that this signal has ended."""
    return _SIGNAL_EXIT_BASE + number
