"""A real mail server on the loopback address. It refuses every address that begins with `nobody`."""

import email
import socket
from contextlib import contextmanager

from aiosmtpd.controller import Controller


class Postbox:
    def __init__(self, server_address):
        self.server_address, self.messages, self.recipients = server_address, [], []

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(email.message_from_bytes(envelope.content))
        self.recipients += envelope.rcpt_tos
        return "250 OK"


@contextmanager
def mail_server(**options):
    with socket.create_server(("127.0.0.1", 0)) as free:
        postbox = Postbox(free.getsockname())
    controller = Controller(
        postbox, *postbox.server_address, server_hostname="localhost", ready_timeout=30, **options
    )
    controller.start()
    try:
        yield postbox
    finally:
        controller.stop()
