"""Headless Chromium, driven through its DevTools pipe. It resolves no name, so pages must work offline."""

import base64
import itertools
import json
import os
import shutil
import subprocess
import time
from contextlib import AbstractContextManager

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
PATIENCE_S = 120
_FLAGS = (
    *("--headless", "--remote-debugging-pipe", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"),
    *("--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1", "--no-proxy-server", "--hide-scrollbars"),
    *("--disable-background-networking", "--disable-component-update", "--no-first-run"),
)


class Browser(AbstractContextManager):
    def __init__(self, profile, width=1360, height=800, prefix=()):
        flags = [*_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        # Chromium reads its commands from descriptor 3, and answers on 4.
        command = [
            *prefix,
            "sh",
            "-c",
            'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1',
            "sh",
            CHROMIUM,
            *flags,
        ]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self._numbers, self._unread, self._session = itertools.count(1), b"", {}
        #: Scripts' exceptions and the console's errors, and the address of every request.
        self.errors, self.requests = [], []
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", flatten=True, **target)
        for domain in ("Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")
        self.send(
            "Emulation.setDeviceMetricsOverride",
            width=width,
            height=height,
            deviceScaleFactor=1,
            mobile=False,
        )

    def __exit__(self, *_):
        # It ends, with its children, when its pipe closes.
        self._process.stdin.close()
        try:
            self._process.wait(10)
        finally:
            self._process.kill()
            self._process.stdout.close()

    def send(self, method, **parameters):
        number = next(self._numbers)
        command = {"id": number, "method": method, "params": parameters, **self._session}
        self._process.stdin.write(json.dumps(command).encode() + b"\0")
        while (message := self._receive()).get("id") != number:
            event, details = message.get("method"), message.get("params")
            if event == "Network.requestWillBeSent":
                self.requests.append(details["request"]["url"])
            elif event == "Runtime.exceptionThrown" or (
                event == "Log.entryAdded" and details["entry"]["level"] == "error"
            ):
                self.errors.append(details)
        assert "error" not in message, message
        return message["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            block = self._process.stdout.read(1 << 20)
            assert block, "Chromium has ended"
            self._unread += block
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def open(self, address):
        self.send("Page.navigate", url=address)

    def value(self, script):
        return self.send("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)[
            "result"
        ].get("value")

    def text(self, selector):
        return self.value(f"document.querySelector({json.dumps(selector)})?.textContent") or ""

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            assert time.monotonic() < deadline, (self.errors, self.value("document.body.innerText"))
            time.sleep(0.1)
        return result

    def click(self, selector, across=0.5):
        """With the mouse, so that a hidden or covered button is missed."""
        box = f"document.querySelector({json.dumps(selector)})?.getBoundingClientRect().toJSON()"
        box = self.until(lambda: (found := self.value(box)) and found["width"] and found)
        place = {"x": box["x"] + across * box["width"], "y": box["y"] + box["height"] / 2}
        for kind in ("mousePressed", "mouseReleased"):
            self.send("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **place)

    def choose(self, selector, value):
        field = f"document.querySelector({json.dumps(selector)})"
        self.value(f"{field}.value = {json.dumps(value)}; {field}.dispatchEvent(new Event('change'))")

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.send("Page.captureScreenshot")["data"]))

    def pixels_like(self, selector, colour):
        """How many pixels on the screen, within an element, have about the hue of a saturated colour."""
        box = self.value(f"document.querySelector({json.dumps(selector)}).getBoundingClientRect().toJSON()")
        clip = {name: box[name] for name in ("x", "y", "width", "height")} | {"scale": 1}
        picture = self.send("Page.captureScreenshot", clip=clip)["data"]
        return self.value(f"""(async () => {{
            const bytes = Uint8Array.from(atob("{picture}"), (c) => c.charCodeAt(0));
            const image = await createImageBitmap(new Blob([bytes]));
            const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
            canvas.drawImage(image, 0, 0);
            const data = canvas.getImageData(0, 0, image.width, image.height).data, wanted = {list(colour)};
            let count = 0;
            for (let i = 0; i < data.length; i += 4) {{
                const size = Math.hypot(data[i], data[i + 1], data[i + 2]);
                const product = wanted.reduce((sum, part, n) => sum + part * data[i + n], 0);
                count += size > 100 && product > 0.995 * size * Math.hypot(...wanted);
            }}
            return count;
        }})()""")
