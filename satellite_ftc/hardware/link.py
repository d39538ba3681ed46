"""One serial port, opened exclusively, with one request outstanding at a time."""

import errno
import os
import select
import termios
import time
import tty
import weakref
from collections import Counter
from collections.abc import Callable
from typing import Protocol, TypeVar

import serial
from serial.tools import list_ports

from satellite_ftc.core.errors import InputError

Reply = TypeVar("Reply")

BITS_PER_BYTE = 10  # 8N1
WRITE_TIMEOUT_S = 0.1


class LinkError(Exception):
    """No usable reply came. Asking again may help."""


class PortLostError(LinkError):
    """The port itself is gone, as when its adapter is unplugged."""


class Framer(Protocol):
    """Cuts a byte stream into checked messages, in bounded memory."""

    rejected: int
    """How many pieces of the stream failed their check."""

    def feed(self, data: bytes) -> list[bytes]:
        """The valid messages that `data` completes."""


class Link:
    """What drivers talk through. The boards on a shared bus share one."""

    def __init__(self, port: str, baud: int, make_framer: Callable[[], Framer], timeout_s: float) -> None:
        self.port = port
        self.baud = baud
        self.errors: Counter[str] = Counter()
        self.bytes_received = 0
        self.sent_at = 0.0
        """When the last byte written leaves the wire, on the monotonic clock."""
        self.asked_at = 0.0
        """The same of the last request that wants a reply."""
        self.meanwhile: Callable[[], None] | None = None
        """While set, `nudge` makes an `ask` that is waiting call it. It may only `send`."""
        self.last_topic: str | None = None
        """What the last request was about; None if it went unanswered, so that its reply may still come."""
        self._make_framer = make_framer
        self.timeout_s = timeout_s
        self._serial = _open(port, baud)
        self._nudges = os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)
        # Not in `close`, since another thread may nudge a port that is lost.
        weakref.finalize(self, os.close, self._nudges)

    @property
    def is_open(self) -> bool:
        """False once the port has been closed or lost."""
        return bool(self._serial.is_open)

    def reopen(self) -> None:
        """Open the port again if it was lost."""
        if not self.is_open:
            self._serial = _open(self.port, self.baud)
            self.last_topic = None

    def close(self) -> None:
        """Release the port."""
        self._serial.close()

    def nudge(self) -> None:
        """Have `meanwhile` called, if it is set. Any thread may do this."""
        if self.meanwhile:
            os.eventfd_write(self._nudges, 1)

    def send(self, data: bytes) -> None:
        """Write `data` without waiting for an answer."""
        # Not after the write, when this thread may have to wait for its turn: it also dates the readings.
        start = max(self.sent_at, time.monotonic())
        try:
            self._write(data)
        except serial.SerialTimeoutException:
            self.errors["timeout"] += 1
            raise LinkError("the port takes no more data") from None
        except OSError as error:
            raise self._lost() from error
        self.sent_at = start + len(data) * BITS_PER_BYTE / self.baud

    def ask(
        self,
        request: bytes,
        parse: Callable[[bytes], Reply | None],
        *,
        topic: str = "",
        extra_time_s: float = 0.0,
        optional: bool = False,
    ) -> Reply:
        """Send `request` and return the first message that `parse` accepts (it refuses with None).

        A board may ignore an `optional` request, so its silence is not counted against the link.
        """
        if self._receive(0.0):
            self.errors["unexpected"] += 1
        self.last_topic = None
        self.send(request)
        self.asked_at, framer = self.sent_at, self._make_framer()
        deadline = max(self.asked_at, time.monotonic()) + self.timeout_s + extra_time_s
        remaining = 1.0
        try:
            # The last pass reads without waiting: a reply is not late just because this thread was.
            while remaining > 0.0:
                remaining = max(deadline - time.monotonic(), 0.0)
                for message in framer.feed(self._receive(remaining)):
                    reply = parse(message)
                    if reply is not None:
                        self.last_topic = topic
                        return reply
                    self.errors["unexpected"] += 1
        finally:
            if framer.rejected:
                self.errors["corrupt"] += framer.rejected
        if not optional:
            self.errors["timeout"] += 1
        raise LinkError(f"no valid reply within {1e3 * (self.timeout_s + extra_time_s):.0f} ms")

    def _write(self, data: bytes) -> None:
        # Each system call hands the interpreter to another thread, and pyserial makes two where one will do.
        try:
            written = os.write(self._serial.fileno(), data)
        except BlockingIOError:
            written = 0
        if written < len(data):
            self._serial.write(data[written:])

    def _receive(self, timeout_s: float) -> bytes:
        try:
            sources = [self._serial, self._nudges] if timeout_s else [self._serial]
            readable, _, _ = select.select(sources, [], [], timeout_s)
            if readable == [self._nudges]:
                os.eventfd_read(self._nudges)
                if self.meanwhile:
                    self.meanwhile()
                return b""
            data = os.read(self._serial.fileno(), 4096) if readable else b""
            if readable and not data:
                raise ConnectionError("the port has hung up")
        except BlockingIOError:
            data = b""
        except OSError as error:
            raise self._lost() from error
        self.bytes_received += len(data)
        return data

    def _lost(self) -> PortLostError:
        if self.is_open:
            self.errors["port_lost"] += 1
            self.close()  # While it is held, a replugged adapter would come back under another name.
        return PortLostError(f"{self.port} is gone: check its cable and power")


def retrying(action: Callable[[], Reply], attempts: int = 4) -> Reply:
    """Repeat `action` until the link carries it, for work outside the control step."""
    for _ in range(attempts - 1):
        try:
            return action()
        except PortLostError:
            raise
        except LinkError:
            continue
    return action()


def serial_ports() -> dict[str, str]:
    """The serial ports that the system knows, with their descriptions. Opens none of them."""
    return {port.device: port.description for port in sorted(list_ports.comports())}


def _open(port: str, baud: int) -> serial.Serial:
    try:
        opened = serial.Serial(port, baud, timeout=0, write_timeout=WRITE_TIMEOUT_S, exclusive=True)
        # Closing would drop DTR, and an Arduino then restarts at every opening.
        settings = termios.tcgetattr(opened.fileno())
        settings[tty.CFLAG] &= ~termios.HUPCL
        termios.tcsetattr(opened.fileno(), termios.TCSANOW, settings)
        return opened
    except (OSError, termios.error) as error:
        raise InputError(_explain_refusal(port, getattr(error, "errno", None))) from None
    except ValueError as error:
        raise InputError(f"{port} cannot be opened at {baud} baud ({error}). Choose another.") from None


def _explain_refusal(port: str, code: int | None) -> str:
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        present = ", ".join(serial_ports()) or "none"
        return (
            f"{port} does not exist. Plug the adapter in or correct the port's name; "
            f"names under /dev/serial/by-id/ survive replugging. Serial ports present: {present}."
        )
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"{port}: permission denied. Join the group that owns it "
            "(usually `sudo usermod -aG dialout $USER`), then log in again."
        )
    if code in (errno.EBUSY, errno.EAGAIN):
        return (
            f"{port} is busy. Close the program that holds it (another run, the vendor's tool, "
            f"ModemManager); `fuser -v {port}` names it."
        )
    return f"{port} is not a serial port. `satellite-ftc probe` lists those that are."
