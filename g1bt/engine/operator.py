"""What a person can do to a running mission: from the terminal, a page or the remote."""

from g1bt.engine.outcome import Outcome, OutcomeCode, safety_stop
from g1bt.robot.link import Command
from g1bt.steps.context.bundle import Context
from g1bt.steps.context.holds import Hold, HoldKind

_SIGNAL_NAMES = {1: "SIGHUP: the terminal closed", 2: "Ctrl-C", 3: "SIGQUIT", 13: "a closed output pipe", 15: "SIGTERM"}


def interrupted_by(signal: int) -> Outcome:
    """Returns the outcome for one of the operating system's signals."""
    reason = f"interrupted by {_SIGNAL_NAMES.get(signal, signal)}"
    return Outcome("interrupted", OutcomeCode.INTERRUPTED, reason, signal=signal)


class Operator:
    """The screens and the remote each have a hold of their own, and neither can release the other's."""

    def __init__(self, context: Context, pause_button: str) -> None:
        self._context = context
        self._holds = context.holds
        self._pause_button = pause_button
        self._screen_hold = Hold(HoldKind.OPERATOR, "the operator", freezes_tree=True)
        self._remote_hold = Hold(HoldKind.REMOTE, f"the remote ({pause_button})", freezes_tree=True)

    def take_command(self, command: Command) -> Outcome | None:
        """Carries the command out. Returns the run's outcome, if the command ends the run."""
        context = self._context
        match command.action:
            case "stop":
                return Outcome("aborted", OutcomeCode.OPERATOR_STOP, "stopped by the operator")
            case "signal":
                return interrupted_by(int(command.text))
            case "alarm":
                return safety_stop(OutcomeCode.ALARM, command.text)
            case "keep_out":
                return safety_stop(OutcomeCode.KEEP_OUT, command.text)
            case "pause":
                self._pause(self._screen_hold, by="the operator")
            case "resume":
                self._resume(self._screen_hold, by="the operator")
            case "skip":
                context.skips.request()
            case "answer":
                context.prompts.answer(command.text)
            case "step" | "continue":
                context.debugger.go_on(one_step=command.action == "step")
            case "break":
                context.debugger.toggle_breakpoints(command.text.split())
        return None

    def take_press(self, button: str) -> None:
        """The pause button toggles. Any other may answer the open question."""
        if button != self._pause_button:
            self._context.prompts.press(button)
        elif self._holds.has(HoldKind.REMOTE):
            self._resume(self._remote_hold, by="the remote")
        else:
            self._pause(self._remote_hold, by="the remote")

    def _pause(self, hold: Hold, by: str) -> None:
        if not self._holds.has(hold.kind):
            self._holds.set(hold.kind, hold)
            self._context.events.tell(f"paused by {by}")

    def _resume(self, hold: Hold, by: str) -> None:
        tell = self._context.events.tell
        was_held = self._holds.has(hold.kind)
        self._holds.release(hold.kind)
        if self._holds.has(HoldKind.REMOTE):
            tell(f"still paused by the remote; press {self._pause_button} there")
        elif self._holds.has(HoldKind.OPERATOR):
            tell("still paused by the operator; resume on the terminal or the page")
        elif was_held:
            tell(f"resumed by {by}")
