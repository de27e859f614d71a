"""Run the examples of each page, top to bottom, in an empty folder.

A `python` block is executed. In a `console` block, each `$ designkit` line must exit with 0, or
with N if it ends in `# exits N`. A block with `title="NAME"` is written to that file.
"""

import re
import runpy
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in blocks if block[1] or block[0] in ("python", "console")]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples(page, designkit_command, tmp_path_factory):
    names, script = {}, tmp_path_factory.mktemp("example") / "example.py"
    for language, title, text in examples(page):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            script.write_text(text, encoding="utf-8")
            names = runpy.run_path(str(script), names, "__main__")
        else:
            for line in re.findall(r"^\$ designkit (.*)", text.replace("\\\n", " "), re.MULTILINE):
                ran = designkit_command(*shlex.split(line, comments=True))
                assert ran.code == int(line.partition("# exits")[2] or 0), f"{line}\n{ran.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
