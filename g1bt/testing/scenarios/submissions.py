"""Pairs the files that students have handed in with the scenarios that they are tested in.

There are two layouts. Loose mission files are each tested in every scenario. For a course, each student has a folder
with an answer to each lesson, and an answer is tested only in the scenarios of its lesson.
"""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from g1bt.syntax.wording import listing
from g1bt.testing.scenarios.folders import find_files, is_submission
from g1bt.testing.scenarios.scenario import STARTER_FOLDER, Scenario

_BEHAVIOURS_FOLDER = "behaviours"


class ScenarioCase(NamedTuple):
    """One mission to be tested in one scenario."""

    scenario: Path
    mission: Path | None  # None for the scenario's own
    # Who gets the mark: the mission's file or, in a course, the student's folder.
    owner: Path | None = None
    behaviours: tuple[Path, ...] = ()  # the folders of the student's own steps
    refusal: str = ""  # why the case gets no run


def cases_for(scenarios: Mapping[Path, Scenario], submissions: Sequence[Path]) -> tuple[list[ScenarioCase], list[Path]]:
    """Returns the cases, and the files among the submissions that are left out because they are no missions.

    With no submissions, each scenario is tested with its own mission.
    """
    if not submissions:
        return [ScenarioCase(scenario, None) for scenario in scenarios], []
    if course_cases := _course_cases(scenarios, submissions):
        return course_cases, []
    missions, other_files = find_files(submissions, is_submission, "mission")
    cases = [_file_case(scenario, mission, submissions) for mission in missions for scenario in scenarios]
    step_folders = {folder for case in cases for folder in case.behaviours}
    return cases, [path for path in other_files if step_folders.isdisjoint(path.parents)]


def _file_case(scenario: Path, mission: Path, submissions: Sequence[Path]) -> ScenarioCase:
    """Returns the case for a mission file. One that is in a student's folder has the custom steps of that folder."""
    class_folder = next((path for path in submissions if path in mission.parents), None)
    if class_folder is None:
        return ScenarioCase(scenario, mission, owner=mission)
    # From the student's folder down to the mission's.
    folders = [folder for folder in reversed(mission.parents) if class_folder in folder.parents]
    behaviours = tuple(folder / _BEHAVIOURS_FOLDER for folder in folders if (folder / _BEHAVIOURS_FOLDER).is_dir())
    submission = folders[0] if folders else mission
    refusal = _refusal_for_links([mission, *_with_contents(behaviours)], submission)
    return ScenarioCase(scenario, mission, owner=mission, behaviours=behaviours, refusal=refusal)


def _course_cases(scenarios: Mapping[Path, Scenario], submissions: Sequence[Path]) -> list[ScenarioCase]:
    """Returns a case for each student and scenario, or none unless a course is being marked."""
    lesson_of = {path: scenario.mission.path.resolve().parent for path, scenario in scenarios.items()}
    lessons = set(lesson_of.values())
    all_are_exercises = all(scenario.file.exercise for scenario in scenarios.values())
    # The answers to one lesson in YAML may be loose files. Anything more needs a folder for each student.
    needs_student_folders = len(lessons) > 1 or all(map(_is_in_python, lessons))
    if not (all_are_exercises and needs_student_folders and all(map(Path.is_dir, submissions))):
        return []
    students = [path for folder in submissions for path in sorted(folder.iterdir()) if _is_student_folder(path)]
    return [_course_case(scenario, lesson_of[scenario], student) for student in students for scenario in scenarios]


def _is_in_python(lesson: Path) -> bool:
    return (lesson / STARTER_FOLDER).is_dir()


def _is_student_folder(path: Path) -> bool:
    return (path.is_dir() or path.is_symlink()) and not path.name.startswith((".", "__"))


def _course_case(scenario: Path, lesson: Path, student: Path) -> ScenarioCase:
    """Returns the case for a student's answer to a lesson: a mission file, or a folder of Python."""
    if student.is_symlink():
        return ScenarioCase(scenario, None, owner=student, refusal=_refusal_for_links([student], student))
    in_python = _is_in_python(lesson)
    files = _answer_files(student, lesson, "*.py" if in_python else "*.y*ml")
    if not files:
        expected_name = f"{lesson.name}/" if in_python else f"{lesson.name}.yaml"
        return ScenarioCase(scenario, None, owner=student, refusal=f"there is no {expected_name}")
    answers = {file.parent for file in files} if in_python else set(files)
    if len(answers) > 1:
        refusal = f"there are several answers ({listing(map(str, files))}); keep one"
        return ScenarioCase(scenario, None, owner=student, refusal=refusal)

    [answer] = answers
    behaviours = []
    if (student / _BEHAVIOURS_FOLDER).is_dir():
        behaviours.append(student / _BEHAVIOURS_FOLDER)
    if in_python:
        behaviours.append(answer)
    refusal = _refusal_for_links([*files, *_with_contents(behaviours)], student)
    mission = None if in_python else answer
    return ScenarioCase(scenario, mission, owner=student, behaviours=tuple(behaviours), refusal=refusal)


def _answer_files(student: Path, lesson: Path, pattern: str) -> list[Path]:
    """Returns the student's files that are named after the lesson, or are in a folder that is.

    A student may hand in their whole working folder. So the lesson's own files, such as its solution, do not count,
    except for the starter.
    """
    lesson_name = re.compile(rf"{re.escape(lesson.name)}(\.ya?ml)?", re.IGNORECASE)
    handed_out = {path.name for path in lesson.iterdir() if path.stem != STARTER_FOLDER}
    files = []
    for path in sorted(student.rglob(pattern)):
        parts = path.relative_to(student).parts
        lesson_index = next((index for index, part in enumerate(parts) if lesson_name.fullmatch(part)), None)
        is_hidden = any(part.startswith(".") for part in parts)
        if lesson_index is not None and not is_hidden and handed_out.isdisjoint(parts[lesson_index + 1 :]):
            files.append(path)
    return files


def _with_contents(folders: Sequence[Path]) -> Iterator[Path]:
    for folder in folders:
        yield folder
        yield from folder.iterdir()


def _refusal_for_links(paths: Sequence[Path], submission: Path) -> str:
    """Returns the refusal if any of the paths leads out of the submission, or else an empty text."""
    # The submission itself is not resolved, since it may be such a link.
    allowed_root = submission.parent.resolve() / submission.name
    for path in paths:
        if not Path(os.path.realpath(path)).is_relative_to(allowed_root):
            return f"{path} is a link that leads out of the submission's folder, so it gets no mark"
    return ""
