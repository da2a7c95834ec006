"""A simulated run that goes on only when it is told to."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from types import TracebackType
from typing import Any

from py_trees.trees import BehaviourTree

from g1bt.api.missions import load
from g1bt.api.notebook import Samples, shown
from g1bt.common.errors import BadInput
from g1bt.engine.phase import ACTIVE, Phase
from g1bt.mission.model import Mission
from g1bt.py_trees_compat.isolation import inside
from g1bt.py_trees_compat.live import LiveTree
from g1bt.robot.link import Command
from g1bt.robot.sensors import SIGNALS
from g1bt.runtime.backends import simulate
from g1bt.runtime.feed import Feed, header_of
from g1bt.runtime.launch import require_steps
from g1bt.runtime.result import Result, result_of
from g1bt.runtime.session import Session
from g1bt.syntax.expressions.compiler import compile_expression
from g1bt.syntax.expressions.operations import Unavailable
from g1bt.syntax.problems import Problems
from g1bt.syntax.wording import quote, suggest


class Simulation:
    """`tree` is a py_trees BehaviourTree, whose tick is 50 ms of the simulated robot's time. No record is written."""

    def __init__(self, mission: Mission | str | os.PathLike[str], *, seed: int = 0) -> None:
        self._mission = mission = mission if isinstance(mission, Mission) else load(mission)
        require_steps(mission)
        self._session = session = Session(mission, simulate(mission, seed), seed=seed)
        self._engine = session.engine
        feed, self._samples = Feed(session), Samples(header_of(session, seed))
        feed.readers.append(self._samples)
        session.observers.append(feed)
        self._stack = ExitStack()
        self.tree: BehaviourTree = LiveTree(self._engine, self._advance)

    def __enter__(self) -> "Simulation":
        """Inside the block, py_trees' blackboard is this run's."""
        self._stack.enter_context(inside(self._engine.context))
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        with self._stack:
            self._session.command(Command("stop"))
            while self._engine.phase is not Phase.ENDED:
                self._session.step()

    @property
    def time(self) -> float:
        return self._session.backend.link.now()

    @property
    def result(self) -> Result | None:
        """None until the run has ended."""
        engine = self._engine
        if engine.outcome is None or engine.phase is not Phase.ENDED:
            return None
        return shown(result_of(engine, engine.outcome, engine.stop_report), self._mission, self._samples)

    def signal(self, name: str) -> Any:
        """The reading as the mission has it, or None while there is none."""
        if name not in SIGNALS:
            raise BadInput(f"unknown signal {quote(name)}; {suggest(name, SIGNALS)}")
        return self._engine.context.signals.readers[name]()

    def tick(self, times: int = 1) -> None:
        for _ in range(times):
            if self._engine.phase is not Phase.ENDED:
                self.tree.tick()

    def run_until(self, condition: str | Callable[[], object], timeout: float = 3600) -> bool:
        """Whether it came true before the run ended, or `timeout` simulated seconds were over."""
        holds = condition if callable(condition) else self._compiled(condition)
        deadline = self.time + timeout
        while not (true := bool(holds())) and self._engine.phase is not Phase.ENDED and self.time < deadline:
            self.tree.tick()
        return true

    def run(self) -> Result:
        while (result := self.result) is None:
            self.tree.tick()
        return result

    def _advance(self) -> None:
        """The look at the robot before the first step, and the stop after the last, are no ticks of the tree."""
        engine, step = self._engine, self._session.step
        while engine.phase is Phase.PREFLIGHT:
            step()
        if engine.phase in ACTIVE:
            step()
        while engine.phase is Phase.STOPPING:
            step()

    def _compiled(self, text: str) -> Callable[[], bool]:
        try:
            condition = compile_expression(
                text, replace(self._mission.scope, problems=Problems(), signals=set()), "flag"
            )
        except ValueError as error:
            raise BadInput(f"run_until: {error}") from None

        def holds() -> bool:
            try:
                return bool(condition.evaluate(self._engine.context.signals.lookup))
            except Unavailable:
                return False

        return holds
