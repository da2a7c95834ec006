"""Puts the console of the working folder together, and takes it down again."""

from contextlib import ExitStack, closing
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from g1bt.console.app import console_app
from g1bt.console.dispatcher import Dispatcher
from g1bt.console.files.catalogue import Catalogue
from g1bt.console.files.folder import WorkingFolder
from g1bt.console.history import History
from g1bt.console.run_request import RunSettings
from g1bt.console.schedules import Schedules
from g1bt.runtime.backends import lan_address
from g1bt.runtime.lab.settings import load_lab
from g1bt.syntax.text import MAX_FILE_BYTES
from g1bt.viewer.web.auth import AccessPolicy, Role
from g1bt.viewer.web.server import PageServer, new_token


class ConsoleOptions(NamedTuple):
    """How the console is served, and what it may do."""

    host: str = "127.0.0.1"
    port: int = 0  # 0 for any that is free
    token: str | None = None  # the operator's; without one, a new one is made
    public_origin: str | None = None  # that of a proxy in front of the console
    max_history_bytes: int = 2**30
    allow_schedules: bool = False  # on a real robot; the simulator always follows them
    private_files: tuple[Path, ...] = ()  # files of settings, beside the lab's, that the API must never read


class Console:
    """The console. It serves from the moment it is made until `close`, and starts no run by itself."""

    def __init__(self, settings: RunSettings, options: ConsoleOptions) -> None:
        private_files = list(options.private_files)
        if settings.lab:
            private_files.append(settings.lab)
        folder = WorkingFolder(private_files)
        catalogue = Catalogue(folder, settings.behaviours, load_lab(settings.lab), on_robot=not settings.simulated)
        history = History(settings.runs_dir or Path("runs"), options.max_history_bytes)

        self.tokens: dict[Role, str] = {"operator": options.token or new_token(), "guest": new_token()}
        policy = AccessPolicy(
            roles_by_token={token: role for role, token in self.tokens.items()},
            bad_token_status=HTTPStatus.UNAUTHORIZED,
            max_body_bytes=MAX_FILE_BYTES,
            public_origin=options.public_origin,
        )
        with ExitStack() as stack:
            self.dispatcher = stack.enter_context(closing(Dispatcher(catalogue, history, settings)))
            self.schedules = Schedules(self.dispatcher, allowed=options.allow_schedules or settings.simulated)
            app = console_app(self.dispatcher, self.schedules, guest_link=lambda: self.link("guest"))
            self.server = stack.enter_context(closing(PageServer(options.host, options.port, app, policy)))
            stack.callback(self.dispatcher.stop)
            self._cleanup = stack.pop_all()

    def link(self, role: Role) -> str:
        """Returns the URL of the page, with that role's token."""
        # An address, since phones seldom know a computer's name.
        origin = self.server.origin(preferred_host=lan_address())
        return f"{origin}/?token={quote(self.tokens[role], safe='')}"

    def close(self) -> None:
        """Stops the robot, closes the server, and stops the robot once more when no start can come in any longer."""
        self._cleanup.close()
