from tests.g1.dds.harness import network, networks, nftables, old_python  # noqa: F401
