"""Ports for servers that must be told their port before they start."""

import socket


def reserved_port() -> int:
    """A free loopback port that the system gives to nobody else for about a minute.

    A broker binds its port many seconds after the port was chosen, and meanwhile tests in other processes ask for free
    ports too. A closed connection holds the port in TIME_WAIT. A server can still bind it, with SO_REUSEADDR.
    """
    with socket.create_server(("127.0.0.1", 0)) as listener, socket.create_connection(listener.getsockname()):
        # The side that closes first is the one that waits.
        listener.accept()[0].close()
        return listener.getsockname()[1]
