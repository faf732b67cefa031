"""Part of browser.sh: follows a campaign whose name and errors hold markup."""

import sys
import threading
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

import phasefront as pf

MARKUP = "<img src=x onerror=alert(1)>"
SPEC = {
    "name": MARKUP,
    "realizations": 12,
    "medium": {"period": 10.3, "thickness": 3000, "cylinders": 600, "radius": 0.15},
    "sweep": {"thickness": [30, 100, 300, 1000, 3000], "index": [1.3, 1.5]},
    "design": {"methods": ["optimal", "svd", "sdp", "sd", "two_shot"], "iterations": 10},
}
seen = threading.Event()


def halting(S):
    if S.realization == 1:
        raise ValueError(MARKUP)
    if S.realization > 4:
        seen.wait()
    return 1


threading.Thread(target=pf.serve, args=["store"], kwargs={"lease_time": 6}, daemon=True).start()
threading.Thread(target=pf.work, args=["store/access.json", {"halting": halting}], daemon=True).start()
WebDriverWait(None, 60).until(lambda _: Path("store/access.json").exists())
link = pf.submit(SPEC, "store/access.json", ["halting"]).serve()

options = webdriver.ChromeOptions()
for flag in ("--headless", "--no-sandbox", "--hide-scrollbars"):
    options.add_argument(flag)
options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
with webdriver.Chrome(options, webdriver.ChromeService("/usr/bin/chromedriver")) as browser:

    def shows(text):
        WebDriverWait(browser, 120).until(
            lambda it: text in it.execute_script("return document.body.innerText")
        )

    browser.get(link)
    for text in (
        "8 of 24 jobs done",
        "jobs an hour",
        "Time left",
        "2 threads",
        f"ValueError: {MARKUP}",
        "Samples\n4 at",
    ):
        shows(text)
    assert browser.find_element(By.TAG_NAME, "h1").text == MARKUP
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    for name, width, height in [("desktop", 1280, 1700), ("phone", 375, 1900)]:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": name == "phone"}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        assert browser.execute_script("return document.documentElement.scrollWidth") == width
        browser.save_screenshot(f"{sys.argv[1]}/{name}.png")

    seen.set()
    shows("Samples\n11 at")
    Select(browser.find_element(By.NAME, "index")).select_by_visible_text("1.5")
    shows("index = 1.5")
    assert browser.execute_script("return [...document.images].every(it => it.naturalWidth > 0)")
    loaded = browser.execute_script("return performance.getEntriesByType('resource').map(it => it.name)")
    assert loaded and all(url.startswith(link) for url in loaded), loaded
    assert browser.get_log("browser") == []
