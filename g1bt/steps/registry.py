"""Finds the declared steps: the built-in ones, those of installed packages, and a lab's own folders."""

import importlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import get_args

from g1bt.common.errors import BadInput
from g1bt.robot.sensors import SIGNALS
from g1bt.steps import kinds  # noqa: F401 (it registers them with py_trees)
from g1bt.steps.action import Action
from g1bt.steps.builtin import (
    asking,
    basics,
    control,
    gestures,
    leaving,
    loops,
    outside,
    relative,
    slam,
    sounds,
    voice,
    walking,
)
from g1bt.steps.declaration import Declaration, Step
from g1bt.steps.overrides import misused_hooks, position_of, shortened
from g1bt.syntax.problems import Problem
from g1bt.syntax.reading import keys_of

ENTRY_POINTS = "g1bt.steps"
USUAL_FOLDER = Path("behaviours")
FAMILIES = (walking, relative, slam, basics, control, loops, leaving, asking, sounds, voice, gestures, outside)

# The words of release 0.1. This list never grows: a lab may have a step of its own under any later built-in's name.
RESERVED_VERBS = frozenset(
    """
    ask attempts call check close_slam face fail fallback for_each gesture goto hand if init_pose invert led log move
    name optional parallel patrol pause race reactive_fallback reactive_sequence repeat resume save_map say sequence
    set start_mapping timeout try turn volume wait wait_until while
    """.split()  # noqa: SIM905
)

Registry = dict[str, Declaration]
# Where a lab's own steps are. None stands for the usual folder.
Behaviours = Path | Sequence[Path] | None

_PACKAGE = Path(__file__).parents[1]
_helper_folders: set[str] = set()


def declared_in(module: ModuleType) -> Iterator[Declaration]:
    """Every `Action[SomeStep]` that the module defines, where SomeStep has a verb, and every `@g1bt.step`."""
    for action in vars(module).values():
        if (
            isinstance(made := getattr(action, "_g1bt_step", None), Declaration)
            and action.__module__ == module.__name__
        ):
            yield made
        if inspect.isclass(action) and Action in action.__mro__ and action.__module__ == module.__name__:
            for base in vars(action).get("__orig_bases__", ()):
                for model in get_args(base):
                    if inspect.isclass(model) and issubclass(model, Step):
                        yield Declaration(model, action)


def load_steps(folders: Behaviours = None) -> Registry:
    """`folders` is ./behaviours, if there is one, unless it is given. Of two steps with one verb, the later counts."""
    given = folders_of(folders)
    if folders is not None and (missing := [folder for folder in given if not folder.is_dir()]):
        raise BadInput(f"{missing[0]}: there is no such folder of custom steps; check --behaviours")
    registry = dict(_installed())
    for folder in given:
        found: Registry = {}
        for path in sorted(folder.glob("*.py")):
            if not path.name.startswith(("_", ".")):
                _register(found, _import_file(path.resolve(), path.stat().st_mtime_ns), _packaged().keys())
        _lay_over(registry, found)
    return registry


def folders_of(folders: Behaviours) -> list[Path]:
    return [USUAL_FOLDER] if folders is None else [folders] if isinstance(folders, Path) else list(folders)


def blame(error: BaseException) -> str:
    """An exception in one line, at the last place outside g1bt and its libraries that it passed through."""
    if isinstance(error, SyntaxError):
        return f"{error.filename}:{error.lineno}: SyntaxError: {error.msg}"
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if code := getattr(error, "update_code", None):
        places.append((code.co_filename, code.co_firstlineno))
    ours = str(_PACKAGE / "_")[:-1]
    foreign = [place for place in places if not place[0].startswith((ours, "<"))]
    own = [place for place in foreign if not place[0].startswith((sys.prefix, sys.base_prefix))]
    file, line = (own[-1:] or foreign[:1] or places[-1:])[0]
    return f"{shortened(Path(file))}:{line}: {type(error).__name__}: {error}"


@cache
def _installed() -> Registry:
    registry = {declaration.model.verb: declaration for family in FAMILIES for declaration in declared_in(family)}
    _lay_over(registry, _packaged())
    return registry


@cache
def _packaged() -> Registry:
    from importlib.metadata import entry_points

    registry: Registry = {}
    for entry in sorted(entry_points(group=ENTRY_POINTS), key=lambda entry: entry.name):
        try:
            module = importlib.import_module(entry.module)
        except Exception as error:
            raise BadInput(f"{blame(error)}\nThe installed steps '{entry.name}' cannot be loaded.") from None
        _register(registry, _custom_steps(module), ())
    return registry


@cache
def _import_file(path: Path, _changed: int) -> list[Declaration]:
    spec = importlib.util.spec_from_file_location(f"g1bt_behaviours_{path.stem}", path)
    assert spec and spec.loader
    _offer_helpers(path.parent)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
        for declaration in declared_in(module):
            declaration.model.model_rebuild()
    except (Exception, SystemExit) as error:
        raise BadInput(f"{blame(error)}\nMend this custom step, or move it out of {path.parent.name}/.") from None
    return _custom_steps(module)


def _offer_helpers(folder: Path) -> None:
    """Lets a step import the files beside it, ahead of those in other folders of steps and behind installed ones."""
    others = [entry for entry in sys.path if entry in _helper_folders and entry != str(folder)]
    if str(folder) not in sys.path:
        _helper_folders.add(str(folder))
        sys.path.append(str(folder))
    sys.path[:] = [*(entry for entry in sys.path if entry not in others), *others]
    for name in {path.stem for path in folder.iterdir() if path.suffix == ".py" or path.is_dir()} & sys.modules.keys():
        module = sys.modules[name]
        home = next(iter(getattr(module, "__path__", ())), None) or getattr(module, "__file__", None)
        if home and str(Path(home).parent) in others:
            for stale in [loaded for loaded in sys.modules if loaded.partition(".")[0] == name]:
                del sys.modules[stale]


def _custom_steps(module: ModuleType) -> list[Declaration]:
    declarations = list(declared_in(module))
    for model, *_ in declarations:
        verb, fix = getattr(model, "verb", None), None
        if not isinstance(verb, str) or not verb.isidentifier():
            fix = 'needs a verb, as in verb = "beep"'
        elif model.short is not None and model.short not in {*model.model_fields, *keys_of(model)}:
            fix = f"has short = '{model.short}', which is none of its fields"
        elif unknown := [signal for signal in model.signals if signal not in SIGNALS]:
            fix = f"lists the unknown signal '{unknown[0]}'; signals must be a tuple of signal names"
        if fix:
            raise BadInput(f"{module.__file__}: the step {model.__name__} {fix}")
    return [
        found if found.at else found._replace(at=position_of(found.model), problems=tuple(misused_hooks(found.action)))
        for found in declarations
    ]


def _register(registry: Registry, declarations: Iterable[Declaration], taken: Container[str]) -> None:
    for declaration in declarations:
        model, verb = declaration.model, declaration.model.verb
        if verb in registry or verb in taken or verb in RESERVED_VERBS:
            file = declaration.at.source.name if declaration.at else model.__module__
            raise BadInput(f"{file}: the step {model.__name__} has the verb '{verb}', which is taken; choose another")
        registry[verb] = declaration


def _lay_over(registry: Registry, custom: Registry) -> None:
    for verb, declaration in custom.items():
        hidden = registry.get(verb)
        if hidden and hidden.action is not declaration.action and declaration.at:
            other = f"the one in {hidden.at.source.name}" if hidden.at else "the built-in one"
            text = f"this step is used for '{verb}', and not {other}; to have both, give it another verb"
            declaration = declaration._replace(
                problems=(*declaration.problems, Problem(declaration.at, "warning", text))
            )
        registry[verb] = declaration
