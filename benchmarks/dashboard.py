"""Time the dashboard in Chromium: each page, each interaction, and twenty users at once.

    python benchmarks/dashboard.py WAREHOUSE

The warehouse needs a run with a tree. The baseline is a page with no cards, which costs only what
Dash itself does. Every first view and interaction meets an empty query cache for its own choice.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
from playwright.sync_api import Browser, Page, sync_playwright

PAGES = ("/no-cards", "/", "/scenarios", "/routes", "/technology", "/compare", "/what-if", "/data")
USERS = 20
CALLBACK = "/_dash-update-component"
DRAWN = """() => document.querySelector("h1")
    && [...document.querySelectorAll(".dash-graph")].every(e => e.querySelector(".infolayer"))
    && performance.now()"""


def time_page(page: Page, url: str) -> float:
    page.goto(url, wait_until="commit")
    return page.wait_for_function(DRAWN, polling=20).json_value() / 1000


def time_pages(browser: Browser, url: str, bodies: list[bytes]) -> None:
    print("| Page | First visit, nothing cached | Later visits, median of 3 |\n|---|--:|--:|")
    for path in PAGES:
        with browser.new_context(viewport={"width": 1366, "height": 800}) as context:
            page = context.new_page()
            record_callbacks(page, bodies)
            first, *later = (time_page(page, url + path) for _ in range(4))
        print(f"| `{path}` | {first:.2f} s | {statistics.median(later):.2f} s |")


def record_callbacks(page: Page, bodies: list[bytes]) -> None:
    page.on("request", lambda sent: CALLBACK in sent.url and bodies.append(sent.post_data_buffer))


def time_interactions(browser: Browser, url: str, bodies: list[bytes]) -> None:
    page = browser.new_page(viewport={"width": 1366, "height": 800})
    record_callbacks(page, bodies)

    def click(selector: str):
        return lambda turn: page.locator(f"{selector}:not([aria-pressed=true])").nth(turn).click()

    def select(label: str):
        return lambda turn: page.get_by_label(label, exact=True).select_option(index=turn + 1)

    interactions = (
        ("/scenarios", "Choose a branch", click("button.node")),
        ("/scenarios", "Charging load in another year", select("Year")),
        ("/scenarios", "Charging load at another site", select("Site")),
        ("/routes", "Choose a route", click(".route-list tbody tr:not(.chosen)")),
        ("/routes", "Choose a bus", select("Bus")),
        ("/routes", "Search", lambda turn: page.locator("#route-search").fill(str(turn + 1))),
        ("/routes", "Recolour the map", lambda _: click(".toggle button")(0)),
    )
    print("\n| Interaction | Server, median of 3 | Slowest |\n|---|--:|--:|")
    for path, name, act in interactions:
        time_page(page, url + path)
        waits_ms = []
        for turn in range(3):
            with page.expect_request_finished(lambda sent: CALLBACK in sent.url) as finished:
                act(turn)
            timing = finished.value.timing
            waits_ms.append(timing["responseStart"] - timing["requestStart"])
            page.wait_for_timeout(700)
        print(f"| {name} | {statistics.median(waits_ms):.0f} ms | {max(waits_ms):.0f} ms |")


def time_crowd(url: str, bodies: list[bytes]) -> None:
    """Each user repeats all that the browser asked, without a pause, from a point of their own."""

    def use(user: int) -> list[tuple[float, bool]]:
        answers = []
        with httpx.Client(headers={"Content-Type": "application/json"}, timeout=60) as client:
            for body in bodies[user:] + bodies[:user]:
                start = time.perf_counter()
                try:
                    is_good = client.post(url + CALLBACK, content=body).is_success
                except httpx.HTTPError:
                    is_good = False
                answers.append((1000 * (time.perf_counter() - start), is_good))
        return answers

    print(
        "\n| Users at once | Requests | Errors | Median | 95th percentile |\n|--:|--:|--:|--:|--:|"
    )
    for users in (1, USERS):
        with ThreadPoolExecutor(users) as pool:
            answers = [answer for each in pool.map(use, range(users)) for answer in each]
        cuts_ms = statistics.quantiles((wait_ms for wait_ms, _ in answers), n=20)
        errors = sum(not is_good for _, is_good in answers)
        print(
            f"| {users} | {len(answers)} | {errors} | {cuts_ms[9]:.0f} ms | {cuts_ms[18]:.0f} ms |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("warehouse")
    command = [sys.executable, "-m", "transit_dw", "dashboard", "--port", "0"]
    command += ["--db", parser.parse_args().warehouse]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[4].rstrip("/")
            bodies: list[bytes] = []
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                time_pages(browser, url, bodies)
                time_interactions(browser, url, bodies)
            time_crowd(url, list(dict.fromkeys(bodies)))
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
