"""The manual's links and Python names, and the code's mentions of its pages, lead somewhere."""

import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
CODE_FOLDERS = ("benchmarks", "diagnostics", "pvdog", "testkit", "tests", "weather")


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_relative_link_and_anchor_resolves(page):
    links = re.findall(r'(?:\]\(|src=")([^\s)"]+)', prose(page))
    assert [link for link in links if ":" not in link and not resolves(link, page)] == []


def test_the_pages_that_the_code_mentions_exist():
    mentions = {
        mention
        for folder in CODE_FOLDERS
        for file in (ROOT / folder).rglob("*.py")
        for mention in re.findall(r"docs/[\w/.-]+\.md(?:#[\w-]+)?", file.read_text("utf-8"))
    }
    assert mentions
    assert {mention for mention in mentions if not resolves(mention, ROOT / "README.md")} == set()


def test_every_function_in_the_traces_exists():
    traces = re.findall(
        r"```trace\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL
    )
    names = [line.split()[0] for trace in traces for line in trace.splitlines()]
    assert names
    for name in names:
        assert callable(resolve_name(name if name.startswith("diagnostics.") else f"pvdog.{name}"))


def test_the_python_names_and_source_paths_in_the_prose_exist():
    text = " ".join(map(prose, PAGES))
    names = re.findall(r"`((?:diagnostics|pvdog|weather)(?:\.\w+)+)`", text)
    paths = re.findall(r"`((?:pvdog|tests)/[a-z_/.]+)`", text)
    assert names
    assert paths
    assert [name for name in names if resolve_name(name) is None] == []
    assert [path for path in paths if not (ROOT / path).exists()] == []
