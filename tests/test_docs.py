"""The examples of the README and the manual run, and print what they show."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if re.search("^```(python|console)", page.read_text(encoding="utf-8"), re.MULTILINE)
]


@pytest.mark.filterwarnings("ignore::polyion.ModelWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, command, capsys):
    """`print(...)  # prints: TEXT` is checked, and so is a TOML block that names its file."""
    scope = {}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "toml" and (name := re.match(r"# (\w+\.toml)\n", code)):
            Path(name[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), scope)
            printed = capsys.readouterr().out.splitlines()
            assert set(re.findall(r"# prints: (.*)", code)) <= set(printed), printed
        elif language == "console":
            for line in re.findall(r"^\$ polyion (.*)", code.replace("\\\n", ""), re.MULTILINE):
                done = command(line.partition("  #")[0])
                assert done.status == 0, f"{line}\n{done.err}"
