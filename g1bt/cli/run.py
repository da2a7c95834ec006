"""g1bt run"""

import argparse
import json
import math
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from g1bt.cli.connection import add_robot_arguments, profile_from, refuse_stray_robot_flags
from g1bt.cli.missions import add_lab_argument, add_mission_arguments, find_mission, open_mission, overrides_from
from g1bt.cli.scenarios import attach_scenario, open_scenario, tell_verdict
from g1bt.cli.view import LOOPBACK, host, port, speed
from g1bt.common.errors import BadInput, RobotUnavailable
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

_SCRIPTS_PATIENCE = 15.0
_WATCHABLE = 10.0
# Slow enough to read what the robot says.
_ON_THE_PAGE = 3.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", nargs="?", metavar="MISSION", help="a file, here or in ./missions")
    add_mission_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON; progress goes to stderr")
    parser.add_argument("--step", action="store_true", help="ask before each motion")
    parser.add_argument("--debug", action="store_true", help="start paused, and step one node at a time")
    about = "pause before the step on that line; may be repeated"
    parser.add_argument("--break", dest="breaks", action="append", default=[], metavar="FILE:LINE", help=about)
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
    usual = f"{_WATCHABLE:g} on a terminal, {_ON_THE_PAGE:g} with --view"
    group.add_argument("--speed", type=speed, metavar="N", help=f"times real time, or max ({usual})")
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
    _refuse_mixed_flags(args)
    stream = sys.stderr if args.json else sys.stdout
    scenario, mission, resumption = (*open_scenario(args), None) if args.scenario else (None, *_open(args))
    require_steps(mission)
    lab = load_lab(args.lab)
    breaks = {id for where in args.breaks for id in nodes_at(mission, where).split()}
    profile = None if args.robot is None else profile_from(args)
    times = args.speed or (_ON_THE_PAGE if args.view is not None else _WATCHABLE if is_screen(stream) else math.inf)
    pace = Pace(None if times == math.inf else times)
    page = None
    if args.view is not None:
        from g1bt.viewer.web.live import LivePage

        page = LivePage(args.view_host or LOOPBACK, args.view, pace)
        stack.enter_context(closing(page.server))
    where = f"on the robot on {profile}" if profile else "in the simulator (no robot is used)"
    print(
        printable(f"{'Resuming' if resumption else 'Running'} {quote(mission.name)} {where}"), file=stream, flush=True
    )
    if page:
        print(f"Live page: {page.server.address}", file=sys.stderr, flush=True)
    for warning in mission.warnings:
        print(warning, file=sys.stderr)
    if profile and not args.yes:
        _confirm()
    terminal = Terminal(stream, sole_input=page is None, debugging=args.debug or bool(breaks))
    if page and not profile:
        _wait_for_the_browser(page)
        # The first step may be a sound, and over before the page could say that it listens.
        pace.listened_to = page.news.is_open
    plan = Launch(
        mission,
        profile,
        fresh_seed() if profile else args.seed or 0,
        pace.wanted,
        args.runs_dir,
        args.step,
        compress=args.compress,
    )
    plan.lab, plan.outside = lab, args.outside
    plan.resume, plan.remark, plan.picture = resumption, terminal.remark, site_json(mission.site)
    # Viewers close last to first, so the terminal's summary does not wait for a browser.
    plan.viewers = [page, pace, terminal] if page else [pace, terminal] if at_terminal() else [terminal]
    scenario_run = scenario and attach_scenario(plan, scenario, args.seed)
    plan.first_commands = [Command("break", " ".join(sorted(breaks)))] * bool(breaks) + [Command("step")] * args.debug
    result = launch(plan)
    unmet = {"unmet": tell_verdict(scenario_run, result, stream)} if scenario_run else {}
    if args.json:
        _print_json(result, **unmet)
    if page and not profile and result.exit_code < 128:
        _keep_the_page_open(page)
    return result.exit_code


def _wait_for_the_browser(page: "LivePage") -> None:
    """A script has nobody to open it, and so waits only a little."""
    print("Waiting for a browser to open it. Ctrl-C gives up.", file=sys.stderr, flush=True)
    give_up_at = math.inf if at_terminal() else time.monotonic() + _SCRIPTS_PATIENCE
    while not page.news.is_open and time.monotonic() < give_up_at:
        time.sleep(0.05)


def _keep_the_page_open(page: "LivePage") -> None:
    if at_terminal() or page.news.is_open:
        print("The page stays open until Ctrl-C.", file=sys.stderr, flush=True)
    with suppress(KeyboardInterrupt):
        while at_terminal() or page.news.is_open:
            time.sleep(0.1)


def _refuse_mixed_flags(args: argparse.Namespace) -> None:
    if args.view_host and args.view is None:
        raise BadInput("--view-host is for the live page; add --view")
    refuse_stray_robot_flags(args)
    if args.at and not args.resume:
        raise BadInput("--at says where the robot stands for --resume; a new run says that with init_pose")
    if args.scenario and args.resume:
        raise BadInput("a scenario describes a run from its start; leave out --scenario or --resume")
    for flag in ("speed", "seed", "scenario") if args.robot is not None else ():
        if getattr(args, flag) is not None:
            raise BadInput(f"--{flag} is for the built-in simulator; leave it out with --robot")
    if args.robot is not None and not args.yes and not at_terminal():
        raise BadInput("There is no terminal to confirm on. Add --yes to let the robot move without asking.")


def _open(args: argparse.Namespace) -> tuple[Mission, Resumption | None]:
    if args.resume is None:
        if args.mission is None:
            raise BadInput("name a mission, as in: g1bt run patrol.yaml")
        return open_mission(args), None
    from g1bt.records.reader import Record
    from g1bt.records.resume import mission_path, resume

    record = Record(args.resume)
    path = find_mission(args.mission) if args.mission else mission_path(record)
    mission = load_mission(path, overrides_from(args) or record.header.get("params"), args.behaviours)
    places = mission.site.places
    if args.at and args.at not in places:
        raise BadInput(f"--at: the mission has no place {quote(args.at)}; {suggest(args.at, places)}")
    return resume(record, mission, on_robot=args.robot is not None, at=places.get(args.at))


def _confirm() -> None:
    print("The robot will move. Clear its way and keep the remote in hand. Start? [y/N] ", end="", file=sys.stderr)
    sys.stderr.flush()
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise BadInput("Not started; nothing was sent.")


def _print_json(result: Result, **more: object) -> None:
    # A closed pipe must not hide the run's own exit code, least of all an unconfirmed stop's.
    try:
        print(json.dumps({**as_json(result), **more}), flush=True)
    except OSError:
        redirect_to_null(sys.stdout)
