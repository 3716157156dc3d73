"""The explorer, served by its command and used in headless Chromium."""

import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from functools import partial

import pytest
from playwright.sync_api import expect, sync_playwright
from pytest import approx

from formulations import load, solve
from formulations.cli import explore
from formulations.cli.common import open_problem
from formulations.models import NAMES
from formulations.report.explorer.app import explorer
from formulations.report.explorer.fields import form_fields

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@contextmanager
def served(*arguments):
    command = [
        sys.executable,
        "-m",
        "formulations",
        "explore",
        *map(str, arguments),
        "--no-browser",
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A test run in the background ignores Ctrl-C, and its children would inherit that.
    restore = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, **pipes, preexec_fn=restore) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            server.send_signal(signal.SIGINT)
            _, errors = server.communicate(timeout=60)
        finally:
            server.kill()
    assert (server.returncode, errors) == (0, "")


@pytest.fixture
def page():
    browser = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    assert browser, "these tests need Chromium on the PATH"
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser, args=_QUIET).new_page()
        page.problems = []
        page.on("pageerror", page.problems.append)
        yield page
        assert not page.problems


@pytest.mark.long
def test_a_slider_moves_the_optimum_into_another_case(page, tmp_path):
    with served("progressive-credit") as address:
        page.goto(address)
        expect(page.locator("#winner")).to_have_text("Winning case: 2.2")
        pictures = [image.get_attribute("src") for image in page.locator("img").all()]

        slider = page.get_by_role("slider", name="order_cost")
        place = slider.bounding_box()
        middle = place["y"] + place["height"] / 2
        page.mouse.move(place["x"] + place["width"] / 3, middle)
        page.mouse.down()
        page.mouse.move(place["x"] + place["width"] / 2, middle, steps=8)
        page.mouse.up()
        expect(page.locator("#box-order_cost")).to_have_value("600")
        expect(page.locator(".lead")).to_contain_text("every 89.3 days, for a cost of 857,335.96")
        expect(page.locator("#winner")).to_contain_text("Winning case: 3.3")
        expect(page.locator(".wide tr.best td").first).to_have_text("3.3")
        moved = [image.get_attribute("src") for image in page.locator("img").all()]
        assert len(moved) == 2
        assert not set(moved) & set(pictures)

        page.fill("#box-credit_period", "<b>soon</b>")
        expect(page.locator("#fault-credit_period")).to_contain_text(
            "'<b>soon</b>' is not a length of time"
        )
        assert page.locator("#download").get_attribute("href") is None
        page.fill("#box-credit_period", "3 weeks")
        expect(page.locator("#fault-credit_period")).to_be_empty()
        expect(page.get_by_role("slider", name="credit_period", exact=True)).to_have_value("21")

        with page.expect_download() as download:
            page.click("#download")
        download.value.save_as(tmp_path / "saved.toml")
    saved = load(tmp_path / "saved.toml")
    expected = load("progressive-credit").changed({"order_cost": 600, "credit_period": "21 days"})
    assert solve(saved.model, **saved.parameters).cost == approx(
        solve(expected.model, **expected.parameters).cost, rel=1e-12
    )


@pytest.mark.long
def test_a_users_own_model_can_be_explored(page, root):
    with served(root / "examples" / "gallery" / "two_warehouses.py") as address:
        page.goto(address)
        expect(page.locator("#winner")).to_contain_text("rented store too")
        page.fill("#box-own_capacity", "5000")
        expect(page.locator("#winner")).to_contain_text("Winning case: own store only")
        expect(page.locator("#winner")).to_contain_text("has moved here from case rented store too")


@pytest.mark.parametrize("name", [*NAMES, "dairy", "medicine", "part"])
def test_the_untouched_page_downloads_the_problem_that_it_opened(name, tmp_path):
    problem = open_problem(name, ())
    fields = form_fields(problem.item())
    texts = {field.name: field.text for field in fields}
    saved = explorer(problem).test_client().get("/problem.toml", query_string=texts)
    (tmp_path / "saved.toml").write_bytes(saved.data)
    again = load(tmp_path / "saved.toml")
    assert again.title == problem.title
    expected = problem.item().values | {"terms": None}
    for name, value in again.item().values.items():
        assert value == approx(expected[name]), name
    for field in (field for field in fields if field.slider):
        assert field.slider.low < field.slider.high
        assert field.slider.low <= field.slider.position <= field.slider.high or not field.is_given


def test_a_fault_between_two_values_is_put_at_a_field_and_other_hosts_are_refused():
    problem = open_problem("progressive-credit", ())
    client = explorer(problem).test_client()
    texts = {field.name: field.text for field in form_fields(problem.item())}
    ((name, fault),) = client.post("/solve", json=texts | {"credit_period": "90 days"}).json[
        "faults"
    ]
    assert name == "second_credit_period"
    assert "credit_period" in fault
    assert client.post("/solve", json=[1]).status_code == 400
    assert client.get("/", headers={"Host": "elsewhere.invalid"}).status_code == 400


def test_a_missing_extra_and_a_port_in_use_are_explained(run, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run("explore", "dairy", "--port", taken.getsockname()[1])
    assert (done.code, "leave out --port" in done.err) == (2, True)
    monkeypatch.setattr(explore, "find_spec", lambda name: None)
    done = run("explore", "dairy")
    assert (done.code, '".[explore]"' in done.err) == (2, True)
