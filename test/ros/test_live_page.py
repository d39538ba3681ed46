"""The live page in a real browser. Its screenshots are left in each test's temporary folder."""

import json
import signal
import sys
from urllib.parse import urlsplit

import numpy as np
import pytest
from bag_samples import record
from browser import CHROMIUM, Browser

from satellite_ftc import load_scenario

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")

MARKUP = "</h1><img src=x onerror=\"document.title='run'\"><b>$TOKEN&amp;"
DEAD = (0xF0, 0x46, 0x3C)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with Browser(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


def open_page(browser, run):
    address = run.says(r"Live page: (\S+)\n")[1]
    browser.open(address)
    browser.until(
        lambda: (
            browser.value("location.href") == address
            and browser.value("document.querySelector('#speeds svg') !== null")
        )
    )
    return address


def press(browser, button, answer):
    browser.value("document.getElementById('answer').textContent = ''")
    browser.click(button)
    assert answer in browser.until(lambda: browser.text("#answer"))


def test_a_click_kills_a_wheel_and_the_page_shows_the_alarm_and_the_colour(start_run, browser, tmp_path):
    run = start_run("fault_aware", "--composed", "--view", f"--set=name={MARKUP}", faults=[], duration_s=5000)
    address = open_page(browser, run)
    assert browser.text("#name") == browser.value("document.title") == MARKUP
    assert not browser.value("document.querySelectorAll('img, b').length")
    browser.until(lambda: browser.text("#wheel-2 .health") == "healthy")
    red = browser.pixels_like("#scene", DEAD)
    browser.screenshot(tmp_path / "healthy.png")

    press(browser, "#wheel-2 .kill", "wheel 2: effectiveness 0")
    press(browser, "#point", "target_wxyz")
    browser.choose("#pace", "5")
    browser.until(
        lambda: "wheel 2" in browser.text("#events .alarm") and browser.text("#wheel-2 .health") == "dead"
    )
    press(browser, "#pause", "paused at")
    assert (
        browser.value("getComputedStyle(document.querySelector('#wheel-2 .health')).backgroundColor")
        == f"rgb{DEAD}"
    )
    browser.until(lambda: browser.pixels_like("#scene", DEAD) > red + 300)
    browser.screenshot(tmp_path / "dead.png")
    assert not browser.errors
    assert {urlsplit(url).netloc for url in browser.requests if not url.startswith("data:")} == {
        urlsplit(address).netloc
    }

    kinds = ["effectiveness", "bias", "friction", "stuck", "runaway"]
    for kind in kinds:
        browser.choose("#wheel-kind", kind)
        press(browser, "#inject", f"wheel 1: {kind}")
    press(browser, "#clear", ": 5")
    browser.choose("#wheel-value", "")
    press(browser, "#inject", "value: ")
    press(browser, "#inject-sensor", "star_tracker: dropout")
    press(browser, "#clear-sensor", ": 1")
    press(browser, "#stop", "coasting")
    press(browser, "#resume", "running")
    browser.until(lambda: "unavailable" in browser.text("#wheel-1 .health"))
    assert browser.value("ask('order/arm', {}, {method: 'POST'})")["ok"] is False

    # Another origin, which even knows the token.
    browser.open("data:text/html,<title>elsewhere</title>")
    browser.until(lambda: browser.value("document.title") == "elsewhere")
    order = json.dumps(
        {"method": "POST", "mode": "no-cors", "body": '{"wheel": 3, "kind": "bias", "value": 0.01}'}
    )
    browser.value(f"fetch('{address.replace('/?', '/order/inject_fault?')}', {order}).then(() => 1, () => 0)")
    run.process.terminate()
    run.ends_with(1)
    faults = [(fault["wheel"], fault["kind"]) for fault in run.summary["injected_faults"]]
    assert faults == [(2, "effectiveness"), *((1, kind) for kind in kinds)]
    assert run.summary["orders"][0]["target_wxyz"] == pytest.approx(
        [np.cos(np.pi / 12), 0, 0, np.sin(np.pi / 12)]
    )


def test_a_replay_has_a_slider_and_gives_no_orders(start_command, browser, tmp_path):
    bag = record(tmp_path / "bag", load_scenario("fault_aware", {"duration_s": 100}))
    run = start_command(
        lambda out: [sys.executable, "-m", "satellite_ftc", "replay", bag, "--view", "--out", out]
    )
    open_page(browser, run)
    browser.click("#slider", across=0.999)
    browser.until(lambda: browser.text("#time") == "t = 100.0 s")
    assert [browser.text(f"#wheel-{w['wheel']} .health") for w in run.summary["wheels"]] == [
        w["health"] for w in run.summary["wheels"]
    ]
    assert (
        browser.value("document.querySelectorAll('#events .alarm').length") == len(run.summary["alarms"]) > 0
    )
    browser.until(lambda: browser.pixels_like("#scene", DEAD) > 300)
    browser.until(lambda: browser.value("document.getElementById('speeds').layout.xaxis.range[1]") == 100)
    browser.screenshot(tmp_path / "replay.png")
    browser.click("#slider", across=0.001)
    browser.until(lambda: browser.text("#time") == "t = 0.0 s" and not browser.text("#events"))
    assert browser.value(
        "[...document.querySelectorAll('button')].filter((b) => b.offsetWidth).map((b) => b.id)"
    ) == ["play"]
    run.process.send_signal(signal.SIGINT)
    run.ends_with(0)
