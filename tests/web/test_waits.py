"""A client that trickles, and a database that freezes."""

import socket
from contextlib import closing
from types import SimpleNamespace

import pytest
from django.db import OperationalError, connection

from rainportal.web import outages
from rainportal.web.waits import clients, database


@pytest.mark.parametrize(("piece", "pieces_taken"), [(b"x", 6), (b"x" * 2500, 20)])
def test_a_client_is_let_go_once_it_has_fallen_too_far_behind(monkeypatch, settings, piece, pieces_taken):
    settings.WAIT_S = 5
    each_takes_2_s = iter(range(0, 1000, 2))
    monkeypatch.setattr(clients, "time", SimpleNamespace(monotonic=lambda: next(each_takes_2_s)))
    client, accepted = socket.socketpair()
    with client, clients.PacedSocket(accepted) as link:
        # A quick start earns nothing for later.
        client.sendall(b"x" * 30_000)
        link.recv(30_000, socket.MSG_WAITALL)
        taken = 0
        for _ in range(20):
            client.sendall(piece)
            try:
                taken += link.recv(len(piece)) == piece
            except BlockingIOError:
                break
        assert taken == pieces_taken
        client.sendall(piece)
        link.begin_request()
        assert link.recv(1) == b"x"


@pytest.mark.django_db
def test_a_slow_query_goes_on_while_the_server_answers_and_ends_when_it_does_not(settings):
    settings.WAIT_S = 0.1
    with closing(connection.copy()) as own, socket.create_server(("127.0.0.1", 0)) as other:
        cursor, address = own.cursor(), {"host": "127.0.0.1", "port": other.getsockname()[1]}
        database.watch(SimpleNamespace(connection=own.connection, get_connection_params=lambda: address))
        # Like a frozen server, it accepts the second connection and says nothing.
        with pytest.raises(OperationalError) as stopped:
            cursor.execute("SELECT pg_sleep(1.5)")
        assert "does not answer" in str(outages.cause_of(stopped.value))
        own.close()
        cursor = own.cursor()
        database.watch(own)
        assert cursor.execute("SELECT 7, pg_sleep(0.4)").fetchone()[0] == 7
