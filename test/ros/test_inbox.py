"""A node that is woken by its last input alone, when the others come early, late or astray."""

import threading

import pytest

from satellite_ftc.ros.graph.network import loopback_settings, own_domain
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.sim.loop import SIGNALS

EARLY, LAST = "measurement", "attitude_estimate"


@pytest.fixture
def wired(needs_ros, tmp_path, monkeypatch, until):
    """A node that listens to itself; a function that publishes a step's signal; the steps delivered."""
    import rclpy

    from satellite_ftc.ros.nodes.flight_node import FlightNode
    from satellite_ftc.ros.nodes.inbox import Inbox

    for name, value in loopback_settings({}).items():
        monkeypatch.setenv(name, value)
    with own_domain() as domain:
        rclpy.init(args=[], domain_id=domain, signal_handler_options=rclpy.SignalHandlerOptions.NO)
        node, steps = FlightNode("reader", Roster.create(tmp_path, ["reader"], in_lockstep=True)), []
        Inbox(node, [EARLY, LAST], lambda time_ns, _: steps.append(time_ns // node.scenario.step_ns))
        for signal in (EARLY, LAST):
            node.advertise(signal)
            until(node.signal_publishers[signal].get_subscription_count)

        def send(signal, step):
            node.send(signal, SIGNALS[signal].new(time_ns=step * node.scenario.step_ns))

        def spin():
            for _ in range(5):
                rclpy.spin_once(node, timeout_sec=0.02)

        yield node, send, spin, steps
        node.destroy_node()
        rclpy.shutdown()


def test_each_step_is_delivered_once_in_whatever_order_its_inputs_come(wired, until):
    node, send, spin, steps = wired
    send(EARLY, 0), send(LAST, 0)
    until(lambda: steps == [0], spin)

    send(LAST, 1)
    overtaken = threading.Timer(0.005, send, (EARLY, 1))
    overtaken.start(), spin(), overtaken.join(), node.polls[0]()
    assert steps == [0, 1]

    send(LAST, 2), spin(), send(EARLY, 2), spin()
    assert steps == [0, 1], "an early input woke the node"
    node.polls[0]()
    assert steps == [0, 1, 2] and node.error is None and not node.refused


def test_strays_queued_before_an_early_input_are_refused_and_hold_nothing_up(wired, until):
    node, send, spin, steps = wired
    for step in (7, 9, 0):
        send(EARLY, step)
    send(LAST, 0)
    until(lambda: steps == [0], spin)
    assert node.refused[EARLY]["count"] == 2
