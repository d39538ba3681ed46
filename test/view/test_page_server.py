"""The server, from a client that is not its page."""

import base64
import contextlib
import http.client
import json
import signal
import socket
import threading
import time

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satellite_ftc import load_scenario, simulate
from satellite_ftc.core.errors import InputError
from satellite_ftc.scenario.section import RPM
from satellite_ftc.view.flight import Flight, worst_of_each_stretch
from satellite_ftc.view.server import PageServer


@pytest.fixture(scope="module")
def result():
    return simulate(load_scenario("fault_aware", {"duration_s": 120}))


@pytest.fixture(scope="module")
def server(result):
    def pause(fields):
        if fields:
            raise InputError("it takes no fields")
        server.pauses += 1
        return "paused"

    with (
        contextlib.closing(Flight(result.scenario)) as flight,
        PageServer(flight, {"pause": pause}, {}) as server,
    ):
        server.pauses = 0
        flight.add(result.trace[:500])
        flight.add(result.trace[500:])
        for alarm in result.summary["alarms"]:
            flight.add_event(alarm, is_alarm=True)
        yield server


def ask(server, method, path, body=None, **headers):
    with contextlib.closing(http.client.HTTPConnection(*server.server_address, timeout=60)) as connection:
        values = {"token": server.token, "port": server.server_address[1]}
        headers = {name: value.format(**values) for name, value in headers.items()}
        connection.request(method, path.format(**values), body, headers)
        answer = connection.getresponse()
        return answer.status, answer.read()


OWN = {"Origin": "http://127.0.0.1:{port}"}


@pytest.mark.parametrize(
    ("query", "headers"),
    [
        ("", OWN),
        ("token=", OWN),
        ("token={token}x", OWN),
        ("token=%C3%A9", OWN),
        ("token={token}", {"Origin": "http://other.example"}),
        ("token={token}", {"Origin": "http://127.0.0.1:1"}),
        ("token={token}", {"Origin": "null"}),
        ("token={token}", {"Origin": "http://other.example:{port}", "Host": "other.example:{port}"}),
    ],
)
def test_without_the_token_or_from_another_origin_nothing_is_done_or_told(server, query, headers):
    before = server.pauses
    for method, path in (("POST", "/order/pause"), ("GET", "/"), ("GET", "/state"), ("GET", "/satellite")):
        status, body = ask(server, method, f"{path}?{query}", **headers)
        assert status == 403 and server.token.encode() not in body
    assert server.pauses == before


def test_only_the_pages_own_post_is_an_order(server):
    before = server.pauses
    assert ask(server, "POST", "/order/pause?token={token}")[0] == 403
    assert ask(server, "GET", "/order/pause?token={token}", **OWN)[0] == 404
    assert ask(server, "POST", "/order/arm?token={token}", **OWN)[0] == 404
    assert ask(server, "GET", "/../server.py?token={token}")[0] == 404
    for body in ("[]", "{", '{"a": 1}', b"\xff"):
        assert ask(server, "POST", "/order/pause?token={token}", body, **OWN)[0] == 400
    assert server.pauses == before
    assert ask(server, "POST", "/order/pause?token={token}", "{}", **OWN) == (200, b'{"message": "paused"}')
    assert server.pauses == before + 1


def test_it_listens_on_loopback_alone_and_stalled_browsers_hold_nothing_up(server, result):
    listening = [
        each for each in psutil.Process().net_connections("tcp") if each.status == psutil.CONN_LISTEN
    ]
    assert [each.laddr.ip for each in listening if each.laddr.port == server.server_address[1]] == [
        "127.0.0.1"
    ]
    with contextlib.ExitStack() as stalled:
        host = "{}:{}".format(*server.server_address)
        # One never finishes asking, and the other never reads its megabytes.
        for request in ("GET /", f"GET /plotly.js?token={server.token} HTTP/1.1\r\nHost: {host}\r\n\r\n"):
            stalled.enter_context(socket.create_connection(server.server_address)).sendall(request.encode())
        server.flight.add_note(200.0, "still going")
        assert b"still going" in ask(server, "GET", "/state?token={token}")[1]


def test_the_state_is_the_traces_row_with_the_alarms_until_then(server, result):
    state = json.loads(ask(server, "GET", "/state?token={token}&at_s=70.04&span_s=60")[1])
    row = result.trace[700]
    assert (state["time_s"], state["last_s"]) == (70.0, 120.0)
    assert state["attitude"] == pytest.approx([row[f"q_{part}"] for part in "wxyz"], abs=1e-7)
    assert state["speed_rpm"] == pytest.approx([row[f"speed_{n}_rad_s"] / RPM for n in range(1, 5)], rel=1e-6)
    assert [wheel["tone"] == "healthy" for wheel in state["health"]] == [
        not row[f"health_{n}"] for n in range(1, 5)
    ]
    assert len(state["events"]) == sum(alarm["time_s"] <= 70 for alarm in result.summary["alarms"]) > 0
    times = np.frombuffer(base64.b64decode(state["plot"]["time_s"]["bdata"]))
    assert 10.0 <= times[0] < 10.2 and times[-1] == 70.0
    for query in ("span_s=-1", "span_s=nan", "at_s=soon"):
        assert ask(server, "GET", "/state?token={token}&" + query)[0] == 400


@given(errors=st.lists(st.floats(-180, 180), min_size=1, max_size=200), most=st.integers(1, 50))
def test_thinning_keeps_the_order_and_the_peak(errors, most):
    picked = worst_of_each_stretch(np.array(errors)[:, None], most)
    assert len(picked) <= most and (np.diff(picked) > 0).all()
    assert np.abs(errors)[picked].max() == np.abs(errors).max()


def test_ctrl_c_closes_a_replays_page_although_another_thread_takes_the_signal(cli):
    def interrupt():
        while not any(thread.name == "live page" for thread in threading.enumerate()):
            time.sleep(0.05)
        time.sleep(0.3)
        signal.pthread_kill(threading.get_ident(), signal.SIGINT)

    assert cli("simulate", "xiao2015", "--set", "duration_s=1", "--record", "--out", "flown").status == 0
    threading.Thread(target=interrupt, daemon=True).start()
    assert cli("replay", "flown", "--view").status == 0
