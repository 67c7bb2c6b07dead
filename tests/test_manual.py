"""The manual's links, and the code's mentions of its pages, lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
CODE_FOLDERS = ("benchmarks", "diagnostics", "pvdog", "tests", "weather")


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
