"""What a person does on the page, and what the page's script does on the wire."""

import contextlib
import http.client
import io
import json
import shlex
from urllib.parse import urlencode, urlsplit

import pandas as pd

from polyion.cli import main

PATIENCE = 300  # s: on a loaded machine, the first request waits for the kernels to compile


class Visitor:
    def __init__(self, page, address, folder):
        self.page, self.address, self.folder = page, address, folder

    def open(self, **settings):
        """An address without a chain is that of a uniform base; an empty one is a first visit."""
        self.page.goto(f"{self.address}#{urlencode(settings)}")
        self.settle()

    def settle(self, view="explore"):
        self.page.wait_for_selector(f"#{view}[aria-busy=false]", state="attached")

    def enter(self, field, value):
        """Type a value and leave its box. Enter would also start a fit or a dose."""
        self.page.fill(f"#{field}", str(value))
        self.page.locator(f"#{field}").blur()

    def fill(self, form, **values):
        for name, value in values.items():
            if self.page.locator(f"select#{form}-{name}").count():
                self.page.select_option(f"#{form}-{name}", str(value))
            else:
                self.enter(f"{form}-{name}", value)
            if form != "dose":
                self.settle(form)

    def go_to(self, tab):
        self.page.get_by_role("tab", name=tab).click()

    def unfold(self, title):
        self.page.locator("summary:visible", has_text=title).click()

    def upload(self, *paths):
        with self.page.expect_response("**/api/models"):
            self.page.set_input_files("#drop input", paths)
        self.settle("fit")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def text(self, selector):
        """The element's text, once it has any."""
        return self.page.wait_for_selector(f"{selector}:not(:empty)").text_content()

    def traces(self, card):
        return self.page.evaluate(f"document.querySelector('#{card} .plot').data")

    def line(self, card, name="live"):
        (found,) = (one["y"] for one in self.traces(card) if one.get("name", "").startswith(name))
        return found

    def number(self, name):
        """One of those at the head of Explore."""
        return float(self.text(f"#answer-{name} strong").replace("−", "-"))

    def fields(self, form):
        """The settings that have a control."""
        boxes = self.page.locator(f"#{form} .field > :is([type=text], select, textarea)")
        return {id.partition("-")[2] for id in boxes.evaluate_all("all => all.map(one => one.id)")}

    def drop(self, name, text):
        drop = """([text, name]) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([text], name));
          document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }"""
        self.page.evaluate(drop, [text, name])

    def wait_for_job(self, name, route):
        """Press the button, and wait until its work has been shown."""
        with self.page.expect_response(lambda response: f"/api/{route}" in response.url):
            self.button(name).click()
        self.page.wait_for_selector(".job.running", state="detached")

    def download(self, name):
        with self.page.expect_download() as started:
            self.button(name).click()
        path = self.folder / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def estimate(self, name):
        """A parameter's value, and the two ends of its interval, as the table shows them."""
        heading = self.page.get_by_role("rowheader", name=name, exact=True)
        value, _, interval, _ = heading.locator("xpath=../td").all_text_contents()
        return tuple(float(text.replace("−", "-")) for text in (value, *interval.split(" to ")))

    def assert_the_command_gives_the_csv(self):
        assert_same_table(
            self.download("CSV").read_text("utf-8"), run(self.copied_command(), self.folder)
        )

    def copied_command(self):
        self.button("Copy command").click()
        self.page.get_by_text("Copied.").filter(visible=True).wait_for()
        return self.page.evaluate("navigator.clipboard.readText()")


def assert_same_table(ours, its):
    """The page's table has the command's columns, and may also name the chain."""
    ours, its = (pd.read_csv(io.StringIO(text)) for text in (ours, its))
    assert set(ours) - {"name", "residues"} <= set(its)
    pd.testing.assert_frame_equal(ours[list(its)], its, rtol=1e-9, atol=0)


def run(command, folder):
    """The CSV that the command writes when it is run in the folder."""
    program, *arguments = shlex.split(command)
    assert program == "polyion"
    with contextlib.chdir(folder):
        assert main([*arguments, "-o", "by_command.csv"]) == 0
    return (folder / "by_command.csv").read_text("utf-8")


@contextlib.contextmanager
def exchange(server, path, body=None, **headers):
    """The response of the test's own server, still open."""
    connection = http.client.HTTPConnection(urlsplit(server.address).netloc, timeout=PATIENCE)
    with contextlib.closing(connection):
        connection.request("GET" if body is None else "POST", path, body, headers)
        with connection.getresponse() as response:
            yield response


def ask(server, route, file=None, **settings):
    """The last line of the answer."""
    query = urlencode(settings)
    path, body = (f"/api/{route}", query) if file is None else (f"/api/{route}?{query}", file)
    with exchange(server, path, body) as response:
        return json.loads(response.read().splitlines()[-1])
