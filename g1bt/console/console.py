"""The console of the working folder, from its start to its end."""

import ipaddress
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from g1bt.common.errors import BadInput
from g1bt.console.app import console_app
from g1bt.console.dispatcher import Dispatcher
from g1bt.console.files.catalogue import Catalogue
from g1bt.console.files.folder import Folder
from g1bt.console.history import History
from g1bt.console.routes.roles import GUEST, OPERATOR
from g1bt.console.run_request import RunSettings
from g1bt.console.schedules import Schedules
from g1bt.g1.dds.client.interfaces import interfaces
from g1bt.g1.dds.client.profile import on_robot_subnet
from g1bt.runtime.lab.settings import load_lab
from g1bt.syntax.text import MAX_FILE_BYTES
from g1bt.viewer.web.auth import AccessPolicy
from g1bt.viewer.web.server import PageServer, new_token


class ConsoleOptions(NamedTuple):
    host: str = "127.0.0.1"
    port: int = 0
    token: str | None = None
    public_origin: str | None = None
    most_bytes: int = 2**30
    allow_schedules: bool = False
    private: tuple[Path, ...] = ()  # files of settings, beside the lab's


class Console:
    def __init__(self, setup: RunSettings, options: ConsoleOptions) -> None:
        """Serves from now until `close`, and starts nothing."""
        on_robot = setup.profile is not None
        folder = Folder(filter(None, (setup.lab, *options.private)))
        catalogue = Catalogue(folder, setup.behaviours, load_lab(setup.lab), on_robot=on_robot)
        self.tokens = {OPERATOR: options.token or new_token(), GUEST: new_token()}
        access = AccessPolicy(
            {token: role for role, token in self.tokens.items()}, 401, MAX_FILE_BYTES, options.public_origin
        )
        with ExitStack() as stack:
            history = History(setup.runs_dir or Path("runs"), options.most_bytes)
            self.dispatcher = stack.enter_context(closing(Dispatcher(catalogue, history, setup)))
            self.schedules = Schedules(self.dispatcher, allowed=options.allow_schedules or not on_robot)
            app = console_app(self.dispatcher, self.schedules, lambda: self.link(GUEST))
            self.server = stack.enter_context(closing(PageServer(options.host, options.port, app, access)))
            # The robot stops first, and once more when no start can come in any longer.
            stack.callback(self.dispatcher.stop)
            self.close = stack.pop_all().close

    def link(self, role: str) -> str:
        return f"{self.server.origin(_own_address())}/?token={quote(self.tokens[role], safe='')}"


def _own_address() -> str | None:
    """One that a phone is likely to reach: phones seldom know a computer's name."""
    with suppress(BadInput, OSError):
        addresses = [address for interface in interfaces() if interface.up for address in interface.addresses]
        return min((a for a in addresses if not ipaddress.ip_address(a).is_loopback), key=on_robot_subnet, default=None)
    return None
