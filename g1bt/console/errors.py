"""Why the console does not do what was asked. Each becomes a reply with its status."""

from collections.abc import Iterable

from g1bt.syntax.problems import Problem


class ApiError(Exception):
    status = 400

    def __init__(self, why: str, problems: Iterable[Problem] = ()) -> None:
        super().__init__(why)
        self.problems = [problem.as_json() for problem in problems]


class Forbidden(ApiError):
    status = 403


class NotFound(ApiError):
    status = 404


class Conflict(ApiError):
    status = 409


class Unprocessable(ApiError):
    status = 422
