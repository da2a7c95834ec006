from tests.g1.dds.harness import network, networks  # noqa: F401
