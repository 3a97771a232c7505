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


SITE = "https://git.example.edu"


@pytest.mark.parametrize(
    ("typed", "url", "branch"),
    [
        (f"{SITE}/O/N/tree/term2", f"{SITE}/O/N", "term2"),
        (f"{SITE}/O/N/tree/2026/autumn/", f"{SITE}/O/N", "2026/autumn"),
        (f"{SITE}/O/N/tree/a/src/b", f"{SITE}/O/N", "a/src/b"),
        (f"{SITE}/O/N/tree/%C3%A9t%C3%A9+1", f"{SITE}/O/N", "été+1"),
        (f"{SITE}/O/N/tree/a/b/lectures", f"{SITE}/O/N", "a/b"),
        (f"{SITE}/O/N/tree/a%2Flectures", f"{SITE}/O/N", "a/lectures"),
        (f"{SITE}/O/N/blob/main/README.md#top", f"{SITE}/O/N", "main"),
        (f"{SITE}/G/src/S/N/-/tree/a/b?ref_type=heads", f"{SITE}/G/src/S/N", "a/b"),
        (f"{SITE}/G/N/-/issues", f"{SITE}/G/N", None),
        ("https://gitlab.example.edu/G/S/src/N", "https://gitlab.example.edu/G/S/src/N", None),
        (f"{SITE}:3000/gitea/O/N/src/branch/a/b", f"{SITE}:3000/gitea/O/N", "a/b"),
        ("codeberg.org/O/N/src/tag/v1", "https://codeberg.org/O/N", "v1"),
        ("https://me@bitbucket.org/O/N/src/main/", "https://bitbucket.org/O/N", "main"),
        ("https://bitbucket.org/O/N/src/1f2e/?at=a%2Fb", "https://bitbucket.org/O/N", "a/b"),
        (f"{SITE}/projects/K/repos/n/browse?at=refs%2Fheads%2Fa", f"{SITE}/scm/k/n.git", "a"),
        ("ssh://git@git.example.edu:7999/k/n.git", f"{SITE}/scm/k/n.git", None),
        (f"{SITE}/O/My%20P/_git/N?version=GBa/b", f"{SITE}/O/My%20P/_git/N", "a/b"),
        ("git@ssh.dev.azure.com:v3/O/P/N", "https://dev.azure.com/O/P/_git/N", None),
        ("ssh://git@ssh.github.com:443/O/N.git", "https://github.com/O/N", None),
        ("ssh://git.example.edu:2222/G/S/N.git", f"{SITE}/G/S/N.git", None),
        ("first.last@git.example.edu:G/N", f"{SITE}/G/N", None),
        ("git@git.example.edu:2026/N.git", f"{SITE}/2026/N.git", None),
        ("git.example.edu:G/N", f"{SITE}/G/N", None),
        ("git.example.edu:8443/G/N", f"{SITE}:8443/G/N", None),
        ("git://git.example.edu/N.git", f"{SITE}/N.git", None),
        ("https://me@example.edu:p@s#s@git.example.edu/O/N?private_token=x", f"{SITE}/O/N", None),
    ],
)
def test_addresses_on_any_host(typed, url, branch):
    assert Repository.parse(typed) == Repository(url, branch)


def test_a_branch_with_a_slash_is_one_part_of_a_binder_link():
    link = Repository.parse(f"{SITE}/O/N/src/branch/a/b").binder_link("a.ipynb")
    *_, url, branch = urlsplit(link).path.split("/")
    assert (unquote(url), unquote(branch)) == (f"{SITE}/O/N", "a/b")


@pytest.mark.parametrize(
    "typed",
    [
        "",
        "OWNER/NAME",
        "../students",
        r"C:\courses\students",
        "file:///srv/students.git",
        "https://github.com/OWNER",
        "https://example.org/a)[b](c",
        "https://first.last:12/secret@example.org/O/N",
    ],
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
