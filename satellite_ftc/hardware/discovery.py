"""First contact with a board, and finding out what is there when the expected one does not answer."""

import math
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from satellite_ftc.core.errors import InputError
from satellite_ftc.hardware.config import WheelConfig
from satellite_ftc.hardware.driver import BoardError, Driver
from satellite_ftc.hardware.link import Link, LinkError, PortLostError, retrying
from satellite_ftc.hardware.protocols import BUILT_IN

COMMON_BAUD_RATES = (115200, 57600, 230400, 460800, 921600, 38400, 19200, 9600)
SEARCH_TIMEOUT_S = 0.06
GREETING_TIMEOUT_S = 0.25
NOTHING_ANSWERS = (
    "nothing answers in any protocol at the common baud rates. Check the board's power, that TX and RX are "
    "crossed, that its serial interface is enabled, and its address."
)


class Found(NamedTuple):
    protocol: str
    baud: int
    options: dict[str, object]
    board: str


def search(port: str, expected: WheelConfig | None = None) -> Found | None:
    """Ask for a name in each protocol at each common baud rate. No request moves or changes anything."""
    candidates = [(name, kind, options) for name, kind in BUILT_IN.items() for options in kind.search_options]
    baud_rates = list(COMMON_BAUD_RATES)
    if expected is not None:
        candidates.insert(0, (expected.protocol, expected.driver, expected.options))
        baud_rates = list(dict.fromkeys((expected.baud, *baud_rates)))
    # The first comes again, for a board that restarted when its port was opened.
    for baud in (*baud_rates, baud_rates[0]):
        for protocol, kind, options in candidates:
            with closing(Link(port, baud, kind.framer, SEARCH_TIMEOUT_S)) as link:
                try:
                    board = retrying(kind(link, kind.Options.model_validate(options)).identify, attempts=2)
                except PortLostError as error:
                    raise InputError(str(error)) from None
                except (LinkError, BoardError):
                    continue
            return Found(protocol, baud, options, board)
    return None


@contextmanager
def patient(link: Link) -> Iterator[None]:
    """For work that no step waits for. The computer is at its busiest while the nodes start."""
    usual_s, link.timeout_s = link.timeout_s, max(link.timeout_s, GREETING_TIMEOUT_S)
    try:
        yield
    finally:
        link.timeout_s = usual_s


def greet(driver: Driver) -> str:
    """Identify a board and get its telemetry going. Returns its name."""
    board = "the board"
    try:
        with patient(driver.link):
            board = retrying(driver.identify, 4 + math.ceil(driver.boot_time_s / driver.link.timeout_s))
            retrying(driver.connect)
    except BoardError as error:
        raise BoardError(f"{board}: {error}") from None
    return board


def explain_silence(wheel: WheelConfig, heard_something: bool) -> str:
    """What to change when a wheel does not answer. Its port must be closed."""
    problem = f"no {wheel.protocol} board answers at {wheel.baud} baud"
    found = search(wheel.port, wheel)
    if found is None:
        if heard_something:
            return f"{problem}, but something sends bytes. Check the board's baud rate, protocol and ground."
        return f"{problem}; {NOTHING_ANSWERS}"
    changes = [
        f"{key}: {getattr(found, key)}"
        for key in ("protocol", "baud")
        if getattr(found, key) != getattr(wheel, key)
    ]
    if changes:
        return f"{problem}, but this one does: {found.board}. Set {' and '.join(changes)}."
    if found.options != wheel.options:
        return f"{problem} at that address, but this one does: {found.board}. Check options."
    return f"{found.board} answers only at times. Check the wiring, or raise reply_timeout_s."
