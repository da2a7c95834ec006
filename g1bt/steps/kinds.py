"""What py_trees takes our control nodes for, in its displays and wherever else it asks `isinstance`.

They are registered and not derived: py_trees' own composites search their children on every tick.
"""

from py_trees import composites, decorators

from g1bt.steps.builtin import control, loops, modifiers

KINDS: dict[type, tuple[type, ...]] = {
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
for kind, actions in KINDS.items():
    for action in actions:
        kind.register(action)  # type: ignore[attr-defined]
