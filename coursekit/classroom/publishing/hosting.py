"""Where a student repository is hosted, and the links that open its notebooks."""

import re
from dataclasses import dataclass
from urllib.parse import parse_qs, quote, unquote, urlencode

from coursekit.classroom.folder.course import CourseError

_BINDER = "https://mybinder.org"
_SOME_HUB = "https://YOUR-HUB"
# A user name or token before the host is dropped, since the address goes into a public README.
_USER = r"(?:[^/]*@)?"
_HOST = r"(?P<host>[\w-]+(?:\.[\w-]+)+)"
_WEB = re.compile(
    rf"(?:(?:git\+)?(?P<scheme>https?)://)?{_USER}{_HOST}(?P<port>:\d+)?"
    r"/(?P<path>[^?#\s]+)(?:\?(?P<query>[^#]*))?(?:#.*)?",
    re.IGNORECASE,
)
_SSH = re.compile(rf"(?:(?:git\+)?ssh|git)://{_USER}{_HOST}(?P<port>:\d*)?[:/](?P<path>\S+)")
_SCP = re.compile(rf"{_USER}{_HOST}:(?P<path>\S+)")
_REPOSITORY = re.compile(r"(?:[\w.~-]|%20)+(?:/(?:[\w.~-]|%20)+)*")
_TWO_LEVELS = ("github.com", "bitbucket.org", "codeberg.org")
_GITLAB_PAGE = re.compile(r"(.+?)/-/(?:(?:tree|blob|commits?|tags)/(.+)|.*)")
_PAGE = re.compile(r"(.+?/.+?)/(?:tree|blob|commits?|releases/tag)(?:/branch(?=/))?(?:/(.+))?")
_SOURCE_PAGE = re.compile(r"(.+?/.+?)/(?:src/(?:branch|tag|commit)|src|branch)/(.+)")
_BITBUCKET_SERVER_PAGE = re.compile(r"(.*?)(?:projects/|(users)/)([^/]+)/repos/([^/]+)(?:/.*)?")
_BITBUCKET_SERVER_SSH = ":7999"
# A branch's name may hold slashes, so only what we publish can show where it ends.
_INSIDE = re.compile(r"(/item)?/(lectures|exercises|binder|coursekit|README\.md)(/.*)?$")


@dataclass(frozen=True)
class Repository:
    """A public git repository, and a branch of it if not the default one."""

    url: str
    branch: str | None = None

    @classmethod
    def parse(cls, typed: str) -> "Repository":
        """From a web or SSH address, as a hosting site offers it for copying.

        >>> Repository.parse("git@github.com:OWNER/NAME.git")
        Repository(url='https://github.com/OWNER/NAME', branch=None)
        """
        typed, host, path, branch = typed.strip(), "", "", ""
        # In git@example.org:2026/NAME, the number is no port.
        if not re.match(r"[\w.-]+@[\w.-]+:", typed) and (web := _WEB.fullmatch(typed)):
            host = web["host"].lower()
            site = f"{(web['scheme'] or 'https').lower()}://{host}{web['port'] or ''}"
            path, branch = _split_page(host, web["path"].strip("/"))
            branch = _branch_in(web["query"] or "") or branch
        elif ssh := _SSH.fullmatch(typed) or _SCP.fullmatch(typed):
            host = re.sub(
                r"^(alt)?ssh\.(?=git(hub|lab)\.com|bitbucket|dev\.)", "", ssh["host"].lower()
            )
            site, path = f"https://{host}", ssh["path"].strip("/")
            if host == "dev.azure.com":
                path = re.sub(r"v3/(.+)/", r"\1/_git/", path)
            elif ssh.groupdict().get("port") == _BITBUCKET_SERVER_SSH:
                path = f"scm/{path}"
        host = host.removeprefix("www.")
        levels = path.count("/") + 1
        is_repository = levels == 2 if host in _TWO_LEVELS else levels > 1 or host != "gitlab.com"
        if not (is_repository and _REPOSITORY.fullmatch(path)):
            raise CourseError(
                "--repo takes the address of the student repository, "
                "such as https://github.com/OWNER/NAME. It only makes the links, so leave it out "
                "for a repository that is not on the web."
            )
        if host in ("github.com", "gitlab.com"):
            site, path = f"https://{host}", path.removesuffix(".git")
        return cls(f"{site}/{path}", branch.removeprefix("refs/heads/") or None)

    def binder_link(self, notebook: str) -> str:
        if self.url.startswith("https://github.com/"):
            place = f"gh/{self.url.removeprefix('https://github.com/')}"
        elif self.url.startswith("https://gitlab.com/"):
            place = f"gl/{quote(self.url.removeprefix('https://gitlab.com/'), safe='')}"
        else:
            place = f"git/{quote(self.url, safe='')}"
        query = urlencode({"urlpath": f"lab/tree/{quote(notebook)}"})
        return f"{_BINDER}/v2/{place}/{quote(self.branch or 'HEAD', safe='')}?{query}"

    def badge(self, notebook: str) -> str:
        return f"[![Launch Binder]({_BINDER}/badge_logo.svg)]({self.binder_link(notebook)})"

    def hub_link(self, notebook: str, hub: str | None) -> str:
        """An nbgitpuller link, which clones or updates the student's copy and opens a notebook."""
        clone = self.url.rpartition("/")[2]
        query = {"repo": self.url, "urlpath": f"lab/tree/{quote(f'{clone}/{notebook}')}"}
        if self.branch:
            query["branch"] = self.branch
        return f"{hub or _SOME_HUB}/hub/user-redirect/git-pull?{urlencode(query)}"


def _split_page(host: str, path: str) -> tuple[str, str]:
    """The repository's path and the branch, from the path of one of its pages."""
    if page := _BITBUCKET_SERVER_PAGE.fullmatch(path):
        prefix, personal, owner, name = page.groups()
        return f"{prefix}scm/{'~' if personal else ''}{owner.lower()}/{name}.git", ""
    page = _GITLAB_PAGE.fullmatch(path)
    if not page and not path.endswith(".git"):
        # GitLab reserves "tree" and "blob", but a subgroup may be called "src".
        forms = [_PAGE] if "gitlab" in host else [_PAGE, _SOURCE_PAGE]
        pages = filter(None, (form.fullmatch(path) for form in forms))
        page = min(pages, key=lambda each: len(each[1]), default=None)
    return (page[1], unquote(_INSIDE.sub("", page[2] or ""))) if page else (path, "")


def _branch_in(query: str) -> str:
    """Bitbucket, cgit and Azure DevOps name the branch after the question mark."""
    values = {name: each[0] for name, each in parse_qs(query).items()}
    named = values.get("at") or values.get("h") or values.get("version", "")[2:]
    return named.removeprefix("refs/tags/")


def hub_address(typed: str) -> str:
    """A JupyterHub's own address, from that of any of its pages.

    >>> hub_address("example.org/jupyter/hub/home")
    'https://example.org/jupyter'
    """
    found = re.fullmatch(
        r"(https?://)?([\w.-]+(?::\d+)?(?:/[\w.~-]+)*?)(?:/(?:hub|user)(?:/.*)?)?/*", typed.strip()
    )
    if not found:
        raise CourseError("--hub takes the address of a JupyterHub, such as https://example.org")
    return f"{found[1] or 'https://'}{found[2]}"
