from tests.cli.conftest import g1bt_command  # noqa: F401
