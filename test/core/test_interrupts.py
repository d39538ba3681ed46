import signal
import time

import pytest

from satellite_ftc.core.interrupts import signals_interrupt, uninterrupted


def test_a_signal_waits_for_the_end_of_an_uninterrupted_block():
    done = []
    with pytest.raises(KeyboardInterrupt, match="SIGTERM"), signals_interrupt():
        with uninterrupted():
            signal.raise_signal(signal.SIGTERM)
            done.append("inside")
        done.append("after")
    assert done == ["inside"]
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_ctrl_c_is_not_lost_when_it_lands_in_a_destructor():
    class Unlucky:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt, match="Ctrl-C"), signals_interrupt():
        Unlucky()
        time.sleep(30)
