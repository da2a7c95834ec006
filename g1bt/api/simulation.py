"""A simulated run that goes on only when it is told to."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from types import TracebackType
from typing import Any

from py_trees.trees import BehaviourTree

from g1bt.api.missions import load
from g1bt.api.notebook import MemoryRecorder, NotebookResult
from g1bt.common.errors import BadInput
from g1bt.engine.phase import ACTIVE, Phase
from g1bt.mission.model import Mission
from g1bt.py_trees_compat.isolation import isolated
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
    """A run in the simulator that the caller ticks. No record is written.

    `tree` is a py_trees BehaviourTree, whose tick is 50 ms of the simulated robot's time.
    """

    def __init__(self, mission: Mission | str | os.PathLike[str], *, seed: int = 0) -> None:
        if not isinstance(mission, Mission):
            mission = load(mission)
        require_steps(mission)
        self._mission = mission
        self._session = Session(mission, simulate(mission, seed), seed=seed)
        self._engine = self._session.engine

        self._recorder = MemoryRecorder()
        self._recorder.open(self._session, header_of(self._session, seed))
        feed = Feed(self._session)
        feed.readers.append(self._recorder)
        self._session.observers.append(feed.on_tick)

        self._stack = ExitStack()
        self.tree: BehaviourTree = LiveTree(self._engine, self._advance)

    def __enter__(self) -> "Simulation":
        """Inside the block, py_trees' blackboard is this run's."""
        self._stack.enter_context(isolated(self._engine.context))
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        """Stops the run, if it is still going."""
        with self._stack:
            self._session.command(Command("stop"))
            while not self._has_ended:
                self._session.step()

    @property
    def time(self) -> float:
        """The simulated seconds since the start."""
        return self._session.backend.link.now()

    @property
    def result(self) -> Result | None:
        """The run's result, or None until it has ended."""
        engine = self._engine
        if engine.outcome is None or not self._has_ended:
            return None
        result = result_of(engine, engine.outcome, engine.stop_report)
        return NotebookResult.of(result, self._mission, self._recorder)

    def signal(self, name: str) -> Any:
        """Returns the reading as the mission has it, or None while there is none. Raises BadInput for a bad name."""
        if name not in SIGNALS:
            raise BadInput(f"unknown signal {quote(name)}; {suggest(name, SIGNALS)}")
        return self._engine.context.signals.readers[name]()

    def tick(self, times: int = 1) -> None:
        """Ticks the tree. Once the run has ended, it does nothing."""
        for _ in range(times):
            if not self._has_ended:
                self.tree.tick()

    def run_until(self, condition: str | Callable[[], object], timeout: float = 3600) -> bool:
        """Ticks until a condition is true, which is a function or an expression as in a mission.

        Returns:
            Whether it came true before the run ended, and before `timeout` simulated seconds were over.
        """
        is_true = condition if callable(condition) else self._compile_condition(condition)
        deadline = self.time + timeout
        while not is_true():
            may_go_on = not self._has_ended and self.time < deadline
            if not may_go_on:
                return False
            self.tree.tick()
        return True

    def run(self) -> Result:
        """Ticks until the run has ended, and returns its result."""
        while (result := self.result) is None:
            self.tree.tick()
        return result

    @property
    def _has_ended(self) -> bool:
        return self._engine.phase is Phase.ENDED

    def _advance(self) -> None:
        """Makes one tick of the tree. The preflight before the first and the stop after the last are part of those."""
        engine = self._engine
        while engine.phase is Phase.PREFLIGHT:
            self._session.step()
        if engine.phase in ACTIVE:
            self._session.step()
        while engine.phase is Phase.STOPPING:
            self._session.step()

    def _compile_condition(self, text: str) -> Callable[[], bool]:
        """Returns a function that evaluates the expression. It gives False while a signal in it has no reading."""
        # A copy of the scope, so that the mission's own problems and signals stay as they are.
        scope = replace(self._mission.scope, problems=Problems(), signals=set())
        try:
            condition = compile_expression(text, scope, "flag")
        except ValueError as error:
            raise BadInput(f"run_until: {error}") from None

        def is_true() -> bool:
            try:
                return bool(condition.evaluate(self._engine.context.signals.lookup))
            except Unavailable:
                return False

        return is_true
