"""Finds the declared steps: the built-in ones, those of installed packages, and a lab's own folders."""

import importlib
import importlib.util
import inspect
import os
import sys
import traceback
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import get_args

from g1bt.common.errors import BadInput
from g1bt.steps import py_trees_kinds  # noqa: F401 (it registers them with py_trees)
from g1bt.steps.action import Action, WrongStatus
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
from g1bt.steps.custom import check_custom_step
from g1bt.steps.declaration import Declaration, Step
from g1bt.steps.overrides import shortened
from g1bt.syntax.problems import Problem

_ENTRY_POINT_GROUP = "g1bt.steps"
_DEFAULT_FOLDER = Path("behaviours")
# In the order of the reference.
BUILT_IN_MODULES = (walking, relative, slam, basics, control, loops, leaving, asking, sounds, voice, gestures, outside)

# The words of release 0.1. This list never grows: a lab may have a step of its own under any later built-in's name.
RESERVED_VERBS = frozenset(
    """
    ask attempts call check close_slam face fail fallback for_each gesture goto hand if init_pose invert led log move
    name optional parallel patrol pause race reactive_fallback reactive_sequence repeat resume save_map say sequence
    set start_mapping timeout try turn volume wait wait_until while
    """.split()  # noqa: SIM905
)

# The declarations by verb.
Registry = dict[str, Declaration]
# Where a lab's own steps are. None stands for ./behaviours, if there is one.
StepFolders = Path | Sequence[Path] | None

_G1BT_PATH_PREFIX = f"{Path(__file__).parents[1]}{os.sep}"
# The folders of steps that have been put on `sys.path`.
_folders_on_path: set[str] = set()


def load_steps(folders: StepFolders = None) -> Registry:
    """Returns the built-in steps, the installed ones, and those in the folders. Raises BadInput.

    Of two steps with one verb, the later counts.
    """
    registry = dict(_built_in_and_installed_steps())
    paths = folders_of(folders)
    for folder in paths:
        if folders is not None and not folder.is_dir():
            raise BadInput(f"{folder}: there is no such folder of custom steps; check --behaviours")
    for folder in paths:
        _override(registry, _steps_in_folder(folder))
    return registry


def folders_of(folders: StepFolders) -> list[Path]:
    if folders is None:
        return [_DEFAULT_FOLDER]
    return [folders] if isinstance(folders, Path) else list(folders)


def declared_in(module: ModuleType) -> Iterator[Declaration]:
    """Yields a declaration for every `Action[SomeStep]` and every `@g1bt.step` that the module itself defines."""
    for value in vars(module).values():
        declaration = getattr(value, "_g1bt_step", None)
        if isinstance(declaration, Declaration) and value.__module__ == module.__name__:
            yield declaration
        if inspect.isclass(value) and Action in value.__mro__ and value.__module__ == module.__name__:
            for model in _steps_in_bases_of(value):
                yield Declaration(model, value)


def describe_exception(error: BaseException) -> str:
    """Returns an exception in one line, at the last place outside g1bt and its libraries that it passed through.

    If there is none, that is the first place in a library, or else the last in g1bt.
    """
    if isinstance(error, SyntaxError):
        return f"{error.filename}:{error.lineno}: SyntaxError: {error.msg}"
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, WrongStatus):  # it is raised after the `update` has returned
        places.append((error.update_code.co_filename, error.update_code.co_firstlineno))
    # A name such as "<frozen importlib>" is no file.
    outside_g1bt = [(file, line) for file, line in places if not file.startswith((_G1BT_PATH_PREFIX, "<"))]
    in_users_code = [(file, line) for file, line in outside_g1bt if not file.startswith((sys.prefix, sys.base_prefix))]
    if in_users_code:
        file, line = in_users_code[-1]
    elif outside_g1bt:
        file, line = outside_g1bt[0]
    else:
        file, line = places[-1]
    return f"{shortened(Path(file))}:{line}: {type(error).__name__}: {error}"


def _steps_in_bases_of(action: type) -> Iterator[type[Step]]:
    """Yields SomeStep for a class that is written as `class SomeAction(Action[SomeStep])`."""
    for base in vars(action).get("__orig_bases__", ()):
        for argument in get_args(base):
            if inspect.isclass(argument) and issubclass(argument, Step):
                yield argument


@cache
def _built_in_and_installed_steps() -> Registry:
    registry = {
        declaration.model.verb: declaration for module in BUILT_IN_MODULES for declaration in declared_in(module)
    }
    _override(registry, _installed_steps())
    return registry


@cache
def _installed_steps() -> Registry:
    from importlib.metadata import entry_points  # it is slow to import, and not every command loads steps

    registry: Registry = {}
    for entry in sorted(entry_points(group=_ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        try:
            module = importlib.import_module(entry.module)
        except Exception as error:
            raise BadInput(
                f"{describe_exception(error)}\nThe installed steps '{entry.name}' cannot be loaded."
            ) from None
        _add_new_verbs(registry, _custom_steps_in(module), taken=())
    return registry


def _steps_in_folder(folder: Path) -> Registry:
    registry: Registry = {}
    for path in sorted(folder.glob("*.py")):
        if not path.name.startswith(("_", ".")):
            declarations = _steps_in_file(path.resolve(), path.stat().st_mtime_ns)
            _add_new_verbs(registry, declarations, taken=_installed_steps())
    return registry


@cache
def _steps_in_file(path: Path, _modified_at: int) -> list[Declaration]:
    """Imports the file. Its time is part of the cache's key, so that it is imported again after a change."""
    spec = importlib.util.spec_from_file_location(f"g1bt_behaviours_{path.stem}", path)
    assert spec is not None
    assert spec.loader is not None
    _make_importable(path.parent)
    module = importlib.util.module_from_spec(spec)
    sys.modules[spec.name] = module
    try:
        spec.loader.exec_module(module)
        for declaration in declared_in(module):
            declaration.model.model_rebuild()  # so that a mistake in a field's type shows now
    except (Exception, SystemExit) as error:
        raise BadInput(
            f"{describe_exception(error)}\nMend this custom step, or move it out of {path.parent.name}/."
        ) from None
    return _custom_steps_in(module)


def _custom_steps_in(module: ModuleType) -> list[Declaration]:
    return [check_custom_step(declaration, module.__file__) for declaration in declared_in(module)]


def _make_importable(folder: Path) -> None:
    """Lets a step import the files beside it, ahead of those in other folders of steps and behind installed ones."""
    other_folders = [entry for entry in sys.path if entry in _folders_on_path and entry != str(folder)]
    if str(folder) not in sys.path:
        _folders_on_path.add(str(folder))
        sys.path.append(str(folder))
    sys.path[:] = [entry for entry in sys.path if entry not in other_folders] + other_folders

    # A module of the same name that another folder's steps have imported would be found first.
    own_modules = {path.stem for path in folder.iterdir() if path.suffix == ".py" or path.is_dir()}
    for name in own_modules & sys.modules.keys():
        if _folder_of(sys.modules[name]) in other_folders:
            _forget_module(name)


def _folder_of(module: ModuleType) -> str | None:
    """Returns the folder that holds a module or a package."""
    package_path = next(iter(getattr(module, "__path__", ())), None)
    path = package_path or getattr(module, "__file__", None)
    return str(Path(path).parent) if path else None


def _forget_module(name: str) -> None:
    for loaded in list(sys.modules):
        if loaded == name or loaded.startswith(f"{name}."):
            del sys.modules[loaded]


def _add_new_verbs(registry: Registry, declarations: Iterable[Declaration], taken: Container[str]) -> None:
    """Adds custom steps. Raises BadInput for one whose verb is in the registry, `taken` or reserved."""
    for declaration in declarations:
        model = declaration.model
        verb = model.verb
        if verb in registry or verb in taken or verb in RESERVED_VERBS:
            file = declaration.at.source.name if declaration.at else model.__module__
            raise BadInput(f"{file}: the step {model.__name__} has the verb '{verb}', which is taken; choose another")
        registry[verb] = declaration


def _override(registry: Registry, custom_steps: Registry) -> None:
    """Adds custom steps. One that hides another step with its verb gets a warning."""
    for verb, declaration in custom_steps.items():
        hidden = registry.get(verb)
        if hidden and hidden.action is not declaration.action and declaration.at:
            other = f"the one in {hidden.at.source.name}" if hidden.at else "the built-in one"
            message = f"this step is used for '{verb}', and not {other}; to have both, give it another verb"
            warning = Problem(declaration.at, "warning", message)
            declaration = declaration._replace(problems=(*declaration.problems, warning))
        registry[verb] = declaration
