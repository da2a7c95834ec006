"""Tells py_trees what to take our control nodes for, in its displays and wherever else it asks `isinstance`.

They are registered and not derived: py_trees' own composites search their children on every tick.
"""

from py_trees import composites, decorators

from g1bt.steps.builtin import control, loops, modifiers

_ACTIONS_BY_PY_TREES_CLASS: dict[type, tuple[type, ...]] = {
    composites.Sequence: (control.SequenceAction, control.ReactiveSequenceAction, control.CallRoutineAction),
    composites.Selector: (control.FallbackAction, control.ReactiveFallbackAction, control.IfAction, control.TryAction),
    composites.Parallel: (control.ParallelAction, control.RaceAction),
    decorators.Decorator: (
        modifiers.ModifierAction,
        control.InvertAction,
        loops.RepeatAction,
        loops.ForEachAction,
        loops.WhileAction,
    ),
}
for py_trees_class, actions in _ACTIONS_BY_PY_TREES_CLASS.items():
    for action in actions:
        py_trees_class.register(action)  # type: ignore[attr-defined]
