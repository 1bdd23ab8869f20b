"""The examples of the README and the manual run, and print what they show."""

import math
import re
import shutil
from functools import partial
from pathlib import Path

import pytest

from polyion import cli

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ polyion (.*)\n((?:[^$].*\n)*)", re.MULTILINE)
VALUE = re.compile(r"(\d+\.\d+)(?: ± (\d+\.\d+))?")  # a number, perhaps with its error
EXAMPLES = "src/polyion/examples"
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if re.search("^```(python|console)", page.read_text(encoding="utf-8"), re.MULTILINE)
]


@pytest.mark.filterwarnings("ignore::polyion.ModelWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, terminal, capsys):
    """Checks `print(...)  # prints: TEXT`, and the lines below a command.

    A TOML block that names its file is written to it.
    """
    shutil.copytree(ROOT / EXAMPLES, EXAMPLES)  # as in a clone
    scope = {}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "toml" and (name := re.match(r"# (\w+\.toml)\n", code)):
            Path(name[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), scope)
            printed = capsys.readouterr().out.splitlines()
            assert set(re.findall(r"# prints: (.*)", code)) <= set(printed), printed
        elif language == "console":
            for line, shown in COMMAND.findall(code.replace("\\\n", "")):
                check_command(terminal, line.partition("  #")[0], shown)


def check_command(terminal, line, shown):
    is_random = line.startswith("simulate")
    if is_random and not shown and "--precision" not in line:
        line += " --precision 0.02"  # no number is compared, so a rough run will do
    done = terminal(line)
    assert done.status == 0, f"{line}\n{done.err}"
    assert is_among(shown, done.out, is_random), done.out


def is_among(shown, printed, is_random=False):
    """Whether each line is part of what was printed, however that was wrapped."""
    printed = " ".join(printed.split())
    for line in shown.splitlines():
        line = " ".join(line.split())
        pattern = VALUE.pattern.join(map(re.escape, VALUE.split(line)[::3]))
        documented = VALUE.findall(line)
        if not any(
            all(map(partial(agree, is_random), documented, VALUE.findall(match[0])))
            for match in re.finditer(pattern, printed)
        ):
            return False
    return True


def agree(is_random, documented, printed):
    """Whether two numbers, each with its error or with "", are the same.

    Another processor may give a simulation other numbers. They may then differ by four times their
    joint error, and by the rounding of the last digit. An error that rounds to 0 is not printed, so
    it is taken as a quarter of that digit. A number that is not simulated must be exact.
    """
    (value, error), (other, other_error) = documented, printed
    if not is_random:
        return float(value) == float(other)
    last_digit = 10.0 ** -len(value.partition(".")[2])
    joint = math.hypot(float(error or last_digit / 4), float(other_error or last_digit / 4))
    return abs(float(value) - float(other)) <= 4 * joint + last_digit


def test_a_wrong_answer_is_noticed():
    printed = "pH 7.4  charge −1.28 ± 0.01,\n  R_g 0.761 ± 0.002 nm"
    assert is_among("charge −1.30, R_g 0.770 ± 0.002 nm", printed, is_random=True)
    assert not is_among("R_g 0.780 ± 0.002 nm", printed, is_random=True)  # 2.5% off
    assert not is_among("R_g 0.762 nm", printed)
    assert not is_among("charge +1.28", printed, is_random=True)


def test_the_readme_and_the_index_lead_to_every_page():
    pages = {page.stem for page in ROOT.glob("docs/*.md")} - {"index"}
    table = (ROOT / "README.md").read_text(encoding="utf-8").partition("## Docs")[2]
    assert set(re.findall(r"\(docs/(\w+)\.md\)", table)) == pages - {"api"}
    assert pages <= set((ROOT / "docs/index.md").read_text(encoding="utf-8").splitlines())


def test_every_flag_that_a_page_names_exists():
    app = cli._app()
    commands = (app[name] for name in app if not name.startswith("-"))
    flags = {
        n for one in commands for flag in one.assemble_argument_collection() for n in flag.names
    }
    flags |= {"--help", "--host", "--nworkers", "--nthreads", "--strict"}  # also Dask's and mypy's
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        named = re.findall(r"(?<![\w-])--[a-z][a-z\d-]*", page.read_text(encoding="utf-8"))
        assert set(named) <= flags, page.name


def test_the_readmes_links_lead_to_their_headings():
    """Sphinx checks the links of the other pages."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    for path, anchor in re.findall(r"\]\((docs/[^)#]+)#?([^)]*)\)", readme):
        assert (ROOT / path).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (ROOT / path).read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
