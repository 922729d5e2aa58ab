"""Run the manual's examples: `python` blocks, `$ orbitour` lines, and blocks that begin `# file: NAME`.

Each line of an `output` block must be among those that the example before it prints. "…" stands for any text.
"""

import re
import shlex
from itertools import pairwise
from pathlib import Path

import pytest

from orbitour.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), ROOT / "data" / "README.md"]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def missing(expected, printed):
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    patterns = {
        line: ".*".join(map(re.escape, " ".join(line.split()).split("…"))) for line in expected.splitlines()
    }
    return [
        line for line, pattern in patterns.items() if not any(re.fullmatch(pattern, one) for one in lines)
    ]


def test_a_wrong_figure_is_noticed_and_the_manual_has_figures_to_check():
    assert missing("J  76.8 MEUR\nfound …", "J 76.9 MEUR\nfound in 3 s") == ["J  76.8 MEUR"]
    assert sum(language == "output" for page in PAGES for language, _ in blocks(page)) >= 5


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.stem)
def test_an_example_that_prints_shows_its_output(page):
    for (language, text), (following, _) in pairwise([*blocks(page), ("", "")]):
        if language == "console" or (language == "python" and "print(" in text):
            assert following == "output", text


def test_the_index_lists_every_page():
    listed = re.findall(r"^- \[.*\]\((.*)\)", (ROOT / "docs" / "index.md").read_text("utf-8"), re.MULTILINE)
    assert {ROOT / "docs" / name for name in [*listed, "index.md"]} == set(PAGES[1:-1])


WITH_EXAMPLES = [page for page in PAGES if {"python", "console"} & {language for language, _ in blocks(page)}]


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.stem)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "manual"}
    for language, text in blocks(page):
        if named := re.match(r"# file: (\S+)\n", text):
            Path(named[1]).write_text(text[named.end() :], encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
            printed = capsys.readouterr().out
        elif language == "output":
            assert not missing(text, printed), printed
        elif language == "console":
            for arguments in re.findall(r"^\$ orbitour (.*)", text.replace("\\\n", ""), re.MULTILINE):
                assert main(shlex.split(arguments, comments=True)) == 0, f"orbitour {arguments}"
            printed = capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
