"""The manual's links, and the paths that it names, must lead somewhere."""

import re
from pathlib import PurePosixPath

from tests.docs.extending import STEPS
from tests.docs.pages import PAGES, ROOT, prose, spans

SOURCE = ROOT / "src/cohortgate"


def anchors(text):
    headings = re.findall(r"^#+ (.*)", prose(text), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def links(page):
    """Each as the path that it leads to, and its anchor."""
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(PAGES[page])):
        yield ((ROOT / page).parent / path if path else ROOT / page).resolve(), anchor


def test_every_link_leads_to_a_file_and_a_heading():
    found = [(page, *link) for page in PAGES for link in links(page)]

    assert len(found) > len(PAGES)
    assert [
        (page, path, anchor)
        for page, path, anchor in found
        if not path.exists() or (anchor and anchor not in anchors(path.read_text("utf-8")))
    ] == []


def test_every_page_is_in_its_folders_index():
    def is_listed(page):
        folder = PurePosixPath(page).parent
        is_top = page.endswith("README.md") or folder.name == "docs"
        index = "README.md" if is_top else f"{folder}/README.md"
        return (ROOT / page).resolve() in dict(links(index))

    assert [page for page in PAGES if page != "README.md" and not is_listed(page)] == []


def test_every_path_in_the_source_or_the_tests_exists():
    tops = "|".join(["src", "tests", "scripts", *(path.name for path in SOURCE.iterdir())])
    named = {
        span
        for text in PAGES.values()
        for span in spans(text)
        if re.fullmatch(rf"({tops})/[a-z_./]*", span)
    } - {step.path for step in STEPS if step.verb == "Create"}

    assert "src/cohortgate/core/settings/" in named
    assert [
        path for path in named if not ((ROOT / path).exists() or (SOURCE / path).exists())
    ] == []
