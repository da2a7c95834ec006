"""The errors with which the console refuses a request. Each becomes a reply with its HTTP status."""

from collections.abc import Iterable
from http import HTTPStatus

from g1bt.syntax.problems import Problem


class ApiError(Exception):
    """A refusal, with the mistakes in a mission if they are its cause."""

    status = HTTPStatus.BAD_REQUEST

    def __init__(self, message: str, problems: Iterable[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = list(problems)


class Forbidden(ApiError):
    """The request's role, or the console's flags, do not allow it."""

    status = HTTPStatus.FORBIDDEN


class NotFound(ApiError):
    """There is no such mission, run, schedule or file."""

    status = HTTPStatus.NOT_FOUND


class Conflict(ApiError):
    """The request does not fit the present state of the robot, a run or a file."""

    status = HTTPStatus.CONFLICT


class Unprocessable(ApiError):
    """The request, or a file that it names, has a mistake."""

    status = HTTPStatus.UNPROCESSABLE_ENTITY
