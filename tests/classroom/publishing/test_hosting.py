from urllib.parse import parse_qs, unquote, urlsplit

import pytest

from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.publishing.hosting import Repository, hub_address


@pytest.mark.parametrize(
    ("typed", "place"),
    [
        ("https://github.com/OWNER/NAME", "gh/OWNER/NAME/HEAD"),
        (" https://www.GitHub.com/OWNER/NAME.git/ ", "gh/OWNER/NAME/HEAD"),
        ("github.com/OWNER/NAME?tab=readme", "gh/OWNER/NAME/HEAD"),
        ("git@github.com:OWNER/NAME.git", "gh/OWNER/NAME/HEAD"),
        ("ssh://git@github.com/OWNER/NAME.git", "gh/OWNER/NAME/HEAD"),
        ("https://me:token@github.com/OWNER/NAME", "gh/OWNER/NAME/HEAD"),
        ("https://github.com/OWNER/NAME/tree/autumn", "gh/OWNER/NAME/autumn"),
        ("https://gitlab.com/GROUP/SUB/NAME/-/tree/autumn", "gl/GROUP%2FSUB%2FNAME/autumn"),
        (
            "https://example.org:8443/a/b.git",
            "git/https%3A%2F%2Fexample.org%3A8443%2Fa%2Fb.git/HEAD",
        ),
    ],
)
def test_binder_links(typed, place):
    link = Repository.parse(typed).binder_link("a.ipynb")
    assert link == f"https://mybinder.org/v2/{place}?urlpath=lab%2Ftree%2Fa.ipynb"


@pytest.mark.parametrize(
    "typed",
    ["", "OWNER/NAME", "../students", "https://github.com/OWNER", "https://example.org/a)[b](c"],
)
def test_other_text_is_no_repository(typed):
    with pytest.raises(CourseError, match="--repo takes"):
        Repository.parse(typed)


def test_a_hub_link_opens_the_notebook_inside_the_clone():
    repository = Repository.parse("https://github.com/OWNER/NAME/tree/autumn")
    link = urlsplit(repository.hub_link("a & b #1.ipynb", hub_address("https://example.org/hub/")))
    assert link[:3] == ("https", "example.org", "/hub/user-redirect/git-pull")
    query = {name: value for name, (value,) in parse_qs(link.query).items()}
    assert unquote(urlsplit(query.pop("urlpath")).path) == "lab/tree/NAME/a & b #1.ipynb"
    assert query == {"repo": "https://github.com/OWNER/NAME", "branch": "autumn"}
