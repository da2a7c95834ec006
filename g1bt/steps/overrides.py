"""Finds where a custom action has replaced a method that `Action` needs, and says what to write instead.

It reads the source, since checking a mission must not run an action. An override that can work is only warned of.
"""

import ast
import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from g1bt.steps.action import Action
from g1bt.syntax.problems import Position, Problem, Severity, Source


class _NeededMethod(NamedTuple):
    severity: Severity
    harm: str  # if the inherited method is not called
    fix: str


_NEEDED_METHODS = {
    "__init__": _NeededMethod("error", "the step cannot be built", "move its code to start(self), and remove it"),
    "stop": _NeededMethod(
        "warning", "the step is not cleaned up when it is cut short", "rename it to halt, or to a name of your own"
    ),
    "tick": _NeededMethod("warning", "it is not run on each tick", "move its code to update(self)"),
}
# py_trees' own hooks may be overridden freely, as long as they can be called.
_SIGNATURES = {"initialise": "initialise(self)", "terminate": "terminate(self, new_status)"}


class _ClassSource(NamedTuple):
    body: ast.ClassDef
    source: Source


def misused_hooks(action: type[Action[Any]]) -> Iterator[Problem]:
    """Yields the problems of a custom action, and of its bases below `Action`."""
    own_classes = action.__mro__[: action.__mro__.index(Action)]
    written = {kind: found for kind in own_classes if (found := _source_of(kind))}
    has_update = action.update is not Action.update
    for kind, (body, source) in written.items():
        for method in body.body:
            if not isinstance(method, ast.FunctionDef) or not _is_called(method.name, kind, written):
                continue
            if fault := _fault_of(method, kind, written):
                severity, text = fault
                message = f"{kind.__name__}.{method.name} {text}"
                yield Problem(_position(method, source), severity if has_update else "error", message)
    if not has_update:
        fix = "write one that returns Status.RUNNING, SUCCESS or FAILURE"
        yield Problem(position_of(action), "error", f"{action.__name__} needs an update method; {fix}")


def position_of(kind: type) -> Position:
    """Returns where a class is written."""
    found = _source_of(kind)
    return _position(*found) if found else Position(Source(kind.__module__, ""))


def shortened(path: Path) -> Path:
    """Returns the path from the working folder, if it lies in there."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _fault_of(method: ast.FunctionDef, kind: type, written: dict[type, _ClassSource]) -> tuple[Severity, str] | None:
    name = method.name
    if name == "setup" and not any(_uses_of(name, body) for body, _ in written.values()):
        return "warning", "is never called; move its code to start(self)"
    if name in _SIGNATURES and not _takes_its_arguments(kind, name):
        return "error", f"does not take the arguments that it is called with; write {_SIGNATURES[name]}"
    if name not in _NEEDED_METHODS:
        return None

    severity, harm, fix = _NEEDED_METHODS[name]
    if not _takes_its_arguments(kind, name):
        # Only a step that is cut short gets as far as `stop`.
        return "warning" if name == "stop" else "error", f"does not take the arguments that it is called with; {fix}"
    if _runs_while_it_is_built(kind, name) and _reads_step(method):
        return "error", f"uses self.step before it is set; {fix}"
    if name == "__init__" and kind.__mro__[1] is Action and _drops_arguments(method):
        return "error", f"does not hand its arguments on to super().__init__; {fix}"
    if not _calls_inherited(name, written[kind]):
        return severity, f"replaces a method that g1bt needs, so {harm}; {fix}"
    return None


def _source_of(kind: type) -> _ClassSource | None:
    try:
        lines, index = inspect.findsource(kind)
        source = Source(str(shortened(Path(inspect.getfile(kind)))), "".join(lines))
        classes = (node for node in ast.walk(ast.parse(source.text)) if isinstance(node, ast.ClassDef))
        body = next(node for node in classes if node.name == kind.__name__ and node.lineno > index)
    except (OSError, TypeError, SyntaxError, StopIteration):
        return None
    return _ClassSource(body, source)


def _position(node: ast.stmt, source: Source) -> Position:
    return Position(source, node.lineno, node.col_offset + 1)


def _is_called(name: str, kind: type, written: dict[type, _ClassSource]) -> bool:
    """False where a subclass has replaced the method in its turn. That subclass may build its base in its own way."""
    outermost = next((other for other in written if name in vars(other)), None)
    if outermost is None or outermost is kind:
        return outermost is kind
    return name != "__init__" and bool(_uses_of(name, written[outermost].body))


def _argument_count(name: str) -> int:
    """Returns how many arguments the inherited method takes, with `self`."""
    return len(inspect.signature(getattr(Action, name)).parameters)


def _takes_its_arguments(kind: type, name: str) -> bool:
    if not inspect.isfunction(inspect.getattr_static(kind, name)):
        return True
    try:
        inspect.signature(getattr(kind, name), follow_wrapped=False).bind(*range(_argument_count(name)))
    except TypeError:
        return False
    return True


def _calls_inherited(name: str, written: _ClassSource) -> bool:
    """Whether the class, or a function in its file, names the method on something other than `self`."""
    functions = [node for node in ast.parse(written.source.text).body if isinstance(node, ast.FunctionDef)]
    return any(not _is_on_self(use) for part in (written.body, *functions) for use in _uses_of(name, part))


def _drops_arguments(method: ast.FunctionDef) -> bool:
    """Whether a call of the form super().__init__(...) has too few arguments."""
    on_super = [use for use in _uses_of("__init__", method) if isinstance(use.value, ast.Call)]
    for call in ast.walk(method):
        if not isinstance(call, ast.Call) or call.func not in on_super:
            continue
        unpacks = any(isinstance(part, ast.Starred) for part in call.args) or any(not key.arg for key in call.keywords)
        if not unpacks and len(call.args) + len(call.keywords) < _argument_count("__init__") - 1:
            return True
    return False


def _runs_while_it_is_built(kind: type, name: str) -> bool:
    # py_trees calls `tick` in its constructor, which runs it unless it is a generator.
    return name == "__init__" or (name == "tick" and not inspect.isgeneratorfunction(getattr(kind, name)))


def _reads_step(method: ast.FunctionDef) -> bool:
    """Whether the method is sure to read `self.step`. What stands under a condition or in a function may never run."""
    for statement in method.body:
        uses = [use for use in _uses_of("step", statement) if _is_on_self(use)]
        if any(isinstance(use.ctx, ast.Store) for use in uses):
            return False
        if uses and isinstance(statement, ast.Assign | ast.AnnAssign | ast.Expr | ast.Return):
            return not any(isinstance(node, ast.Lambda | ast.IfExp | ast.BoolOp) for node in ast.walk(statement))
    return False


def _uses_of(attribute: str, tree: ast.AST) -> list[ast.Attribute]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Attribute) and node.attr == attribute]


def _is_on_self(use: ast.Attribute) -> bool:
    return isinstance(use.value, ast.Name) and use.value.id == "self"
