"""Every relative link in the manual leads to a file that exists, and to a heading in it."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# Inline links and images, HTML attributes, and the definitions of reference links.
TARGET = re.compile(r'(?:\]\(|\b(?:src|href)="|^\[[^\]]+\]: +)([^\s)"]+)', re.MULTILINE)


def without_code_blocks(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def anchors_in(page):
    """As GitHub makes them: no punctuation, hyphens for spaces, and a number on each repeat."""
    headings = re.findall(r"(?m)^#+ +(.+?) *$", without_code_blocks(page))
    slugs = Counter(re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings)
    return {f"{slug}-{n}" if n else slug for slug, count in slugs.items() for n in range(count)}


def resolves(page, target):
    url = urlsplit(target)
    if url.scheme or url.netloc:
        return True
    path = page.parent / unquote(url.path) if url.path else page
    if url.fragment and path.suffix == ".md" and path.is_file():
        return unquote(url.fragment) in anchors_in(path)
    return path.exists()


def broken_links(page):
    prose = re.sub(r"`[^`]*`", "", without_code_blocks(page))
    return [target for target in TARGET.findall(prose) if not resolves(page, target)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_resolves(page):
    assert broken_links(page) == []


def test_missing_files_and_headings_are_found(tmp_path):
    (tmp_path / "other.md").write_text("## A zone's `day`\n\n```sh\n# comment\n```\n")
    page = tmp_path / "page.md"
    page.write_text(
        "# Top\n\n# Top\n\n"
        "[good](other.md#a-zones-day) [good](#top-1) [good](https://example.org/) `[code](no.md)`\n"
        '[bad](gone.md) [bad](other.md#comment) [bad](#end) <img src="gone.png">\n'
    )

    assert broken_links(page) == ["gone.md", "other.md#comment", "#end", "gone.png"]
