"""`g1bt run` checks a mission, and then runs it in the simulator or on a robot."""

import argparse
import json
import math
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from g1bt.cli.argument_types import LOOPBACK, host, port, speed
from g1bt.cli.confirmation import confirm
from g1bt.cli.connection import add_robot_arguments, profile_from, refuse_stray_robot_flags
from g1bt.cli.missions import add_lab_argument, add_mission_arguments, find_mission, open_mission, overrides_from
from g1bt.cli.scenarios import attach_scenario, open_scenario, tell_verdict
from g1bt.common.errors import SIGNAL_EXIT_BASE, BadInput, RobotUnavailable
from g1bt.engine.checkpoint import Resumption
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.robot.link import Command
from g1bt.runtime.debugging import nodes_at
from g1bt.runtime.lab.settings import load_lab
from g1bt.runtime.launch import Launch, fresh_seed, launch, require_steps
from g1bt.runtime.result import Result, as_json, never_started
from g1bt.syntax.streams import redirect_to_null
from g1bt.syntax.wording import printable, quote, suggest
from g1bt.viewer.pace import Pace
from g1bt.viewer.pictures.plan import site_json
from g1bt.viewer.terminal.keyboard import at_terminal
from g1bt.viewer.terminal.screen import Terminal, is_screen

if TYPE_CHECKING:
    from g1bt.viewer.web.live import LivePage

# The simulator's default speeds, in times real time. That on the page is slow enough to read what the robot says.
_SPEED_ON_A_TERMINAL = 10.0
_SPEED_ON_THE_PAGE = 3.0
_SIMULATOR_FLAGS = ("speed", "seed", "scenario")

# A script has nobody to open the page, and so waits only a little.
_BROWSER_TIMEOUT_IN_A_SCRIPT_S = 15.0
_BROWSER_POLL_PERIOD_S = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", nargs="?", metavar="MISSION", help="a file, here or in ./missions")
    add_mission_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON; progress goes to stderr")
    parser.add_argument("--step", action="store_true", help="ask before each motion")
    parser.add_argument("--debug", action="store_true", help="start paused, and step one node at a time")
    help_text = "pause before the step on that line; may be repeated"
    parser.add_argument("--break", dest="breaks", action="append", default=[], metavar="FILE:LINE", help=help_text)
    parser.add_argument("--yes", action="store_true", help="do not ask before a real robot moves")
    parser.add_argument("--runs-dir", type=Path, default=Path("runs"), metavar="DIR", help="for records (./runs)")
    parser.add_argument("--compress", action="store_true", help="write the record as .jsonl.gz, an eighth of the size")
    parser.add_argument("--resume", type=Path, metavar="RUN", help="go on where that run ended")
    parser.add_argument("--at", metavar="PLACE", help="with --resume: where you have put a robot that lost its pose")
    parser.add_argument("--view", type=port, nargs="?", const=0, metavar="PORT", help="serve a live page of the run")
    parser.add_argument("--view-host", type=host, metavar="ADDR", help="0.0.0.0 lets other devices open the page")
    add_lab_argument(parser)
    add_robot_arguments(parser)
    group = parser.add_argument_group("simulator (without --robot)")
    defaults = f"{_SPEED_ON_A_TERMINAL:g} on a terminal, {_SPEED_ON_THE_PAGE:g} with --view"
    group.add_argument("--speed", type=speed, metavar="N", help=f"times real time, or max ({defaults})")
    group.add_argument("--scenario", type=Path, metavar="FILE", help="its start and faults, and what is expected")
    group.add_argument("--outside", action="store_true", help="really call the lab's endpoints")
    group.add_argument("--seed", type=int, metavar="N", help="the seed of its noise (0)")


def main(args: argparse.Namespace) -> int:
    try:
        with ExitStack() as stack:
            return _run(args, stack)
    except RobotUnavailable as error:
        if args.json:
            _print_json(never_started(str(error)))
        raise


def _run(args: argparse.Namespace, stack: ExitStack) -> int:
    """Runs the mission, and returns the exit code. All that can be refused is checked before anything is printed."""
    _refuse_mixed_flags(args)
    scenario = None
    resumption = None
    if args.scenario:
        scenario, mission = open_scenario(args)
    elif args.resume is not None:
        mission, resumption = _open_resumed(args)
    elif args.mission is not None:
        mission = open_mission(args)
    else:
        raise BadInput("name a mission, as in: g1bt run patrol.yaml")
    stream = sys.stderr if args.json else sys.stdout
    plan = _plan_launch(args, mission, resumption, stream)
    is_simulated = plan.profile is None
    pace = Pace(plan.speed)
    page = None if args.view is None else _serve_page(args, pace, stack)

    _announce(plan, page, stream)
    if not is_simulated and not args.yes:
        _confirm_motion()
    terminal = Terminal(stream, sole_input=page is None, debugging=args.debug or bool(args.breaks))
    if page and is_simulated:
        _wait_for_the_browser(page)
        # The first step may be a sound, and over before the page could say that it listens.
        pace.listened_to = page.updates.is_open

    plan.picture = site_json(mission.site)
    plan.remark = terminal.remark
    # Viewers close last to first, so the terminal's summary does not wait for a browser.
    if page:
        plan.viewers.append(page)
    if page or at_terminal():
        plan.viewers.append(pace)
    plan.viewers.append(terminal)
    scenario_run = None if scenario is None else attach_scenario(plan, scenario, args.seed)

    result = launch(plan)
    more_json = {}
    if scenario_run is not None:
        more_json["unmet"] = tell_verdict(scenario_run, result, stream)
    if args.json:
        _print_json(result, **more_json)
    was_interrupted = result.exit_code > SIGNAL_EXIT_BASE
    if page and is_simulated and not was_interrupted:
        _keep_the_page_open(page)
    return result.exit_code


def _refuse_mixed_flags(args: argparse.Namespace) -> None:
    """Raises BadInput for flags that do not go together."""
    if args.view_host and args.view is None:
        raise BadInput("--view-host is for the live page; add --view")
    refuse_stray_robot_flags(args)
    if args.at and not args.resume:
        raise BadInput("--at says where the robot stands for --resume; a new run says that with init_pose")
    if args.scenario and args.resume:
        raise BadInput("a scenario describes a run from its start; leave out --scenario or --resume")
    if args.robot is None:
        return
    for flag in _SIMULATOR_FLAGS:
        if getattr(args, flag) is not None:
            raise BadInput(f"--{flag} is for the built-in simulator; leave it out with --robot")
    if not args.yes and not at_terminal():
        raise BadInput("There is no terminal to confirm on. Add --yes to let the robot move without asking.")


def _open_resumed(args: argparse.Namespace) -> tuple[Mission, Resumption | None]:
    """Returns the mission of the record that --resume names, and where it is to go on."""
    from g1bt.records.reader import Record
    from g1bt.records.resume import mission_path, resume

    record = Record(args.resume)
    path = find_mission(args.mission) if args.mission else mission_path(record)
    overrides = overrides_from(args) or record.header.get("params")
    mission = load_mission(path, overrides, args.behaviours)
    places = mission.site.places
    if args.at and args.at not in places:
        raise BadInput(f"--at: the mission has no place {quote(args.at)}; {suggest(args.at, places)}")
    return resume(record, mission, on_robot=args.robot is not None, at=places.get(args.at))


def _plan_launch(args: argparse.Namespace, mission: Mission, resumption: Resumption | None, stream: TextIO) -> Launch:
    """Returns what the flags say about the run. It has no viewers yet."""
    require_steps(mission)
    lab = load_lab(args.lab)
    first_commands = _debugger_commands(args, mission)
    profile = None if args.robot is None else profile_from(args)
    seed = args.seed or 0
    return Launch(
        mission,
        profile,
        seed=seed if profile is None else fresh_seed(),
        speed=_simulator_speed(args, stream),
        runs_dir=args.runs_dir,
        ask_before_moving=args.step,
        resume=resumption,
        first_commands=first_commands,
        lab=lab,
        outside=args.outside,
        compress=args.compress,
    )


def _debugger_commands(args: argparse.Namespace, mission: Mission) -> list[Command]:
    """Returns the commands that set the breakpoints of --break, and that stop before the first step for --debug."""
    commands = []
    node_ids = {id for location in args.breaks for id in nodes_at(mission, location).split()}
    if node_ids:
        commands.append(Command("break", " ".join(sorted(node_ids))))
    if args.debug:
        commands.append(Command("step"))
    return commands


def _simulator_speed(args: argparse.Namespace, stream: TextIO) -> float | None:
    """Returns how many times faster than real time it is to run, or None for as fast as possible."""
    if args.speed is not None:
        return None if args.speed == math.inf else float(args.speed)
    if args.view is not None:
        return _SPEED_ON_THE_PAGE
    if is_screen(stream):
        return _SPEED_ON_A_TERMINAL
    return None


def _serve_page(args: argparse.Namespace, pace: Pace, stack: ExitStack) -> "LivePage":
    """Starts the live page's server, which the stack closes."""
    from g1bt.viewer.web.live import LivePage

    page = LivePage(args.view_host or LOOPBACK, args.view, pace)
    stack.enter_context(closing(page.server))
    return page


def _announce(plan: Launch, page: "LivePage | None", stream: TextIO) -> None:
    """Prints what is about to run and where, the page's address, and the mission's warnings."""
    verb = "Running" if plan.resume is None else "Resuming"
    where = "in the simulator (no robot is used)" if plan.profile is None else f"on the robot on {plan.profile}"
    print(printable(f"{verb} {quote(plan.mission.name)} {where}"), file=stream, flush=True)
    if page:
        print(f"Live page: {page.server.address}", file=sys.stderr, flush=True)
    for warning in plan.mission.warnings:
        print(warning, file=sys.stderr)


def _confirm_motion() -> None:
    if not confirm("The robot will move. Clear its way and keep the remote in hand. Start?"):
        raise BadInput("Not started; nothing was sent.")


def _wait_for_the_browser(page: "LivePage") -> None:
    print("Waiting for a browser to open it. Ctrl-C gives up.", file=sys.stderr, flush=True)
    deadline = math.inf if at_terminal() else time.monotonic() + _BROWSER_TIMEOUT_IN_A_SCRIPT_S
    while not page.updates.is_open and time.monotonic() < deadline:
        time.sleep(_BROWSER_POLL_PERIOD_S)


def _keep_the_page_open(page: "LivePage") -> None:
    """Waits for Ctrl-C. Without a terminal it waits only for as long as a browser shows the page."""
    if at_terminal() or page.updates.is_open:
        print("The page stays open until Ctrl-C.", file=sys.stderr, flush=True)
    with suppress(KeyboardInterrupt):
        while at_terminal() or page.updates.is_open:
            time.sleep(_BROWSER_POLL_PERIOD_S)


def _print_json(result: Result, **more: object) -> None:
    # A closed pipe must not hide the run's own exit code, least of all an unconfirmed stop's.
    try:
        print(json.dumps({**as_json(result), **more}), flush=True)
    except OSError:
        redirect_to_null(sys.stdout)
