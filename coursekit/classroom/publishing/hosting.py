"""Where a student repository is hosted, and the links that open its notebooks."""

import re
from dataclasses import dataclass
from urllib.parse import quote, urlencode

from coursekit.classroom.folder.course import CourseError

_BINDER = "https://mybinder.org"
_SOME_HUB = "https://YOUR-HUB"
_HOST = r"(?P<host>[\w-]+(?:\.[\w-]+)+)"
_PATH = r"(?P<path>[\w.~-]+(?:/[\w.~-]+)*)/*"
# A user name or token before the host is dropped, since the address goes into a public README.
_WEB = re.compile(rf"(?P<scheme>https?://)?(?:[^/@]+@)?{_HOST}(?P<port>:\d+)?/{_PATH}(?:[?#].*)?")
_SSH = re.compile(rf"(?:ssh://)?\w+@{_HOST}(?::\d+/|[:/]){_PATH}")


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
        typed = typed.strip()
        if found := _SSH.fullmatch(typed) or _WEB.fullmatch(typed):
            parts = found.groupdict()
            host = parts["host"].lower()
            path, _, branch = parts["path"].partition("/-/tree/")
            if host.removeprefix("www.") not in ("github.com", "gitlab.com"):
                site = f"{parts.get('scheme') or 'https://'}{host}{parts.get('port') or ''}"
                return cls(f"{site}/{path}", branch or None)
            if page := re.fullmatch(r"([^/]+/[^/]+)/tree/(.+)", path):
                path, branch = page.groups()
            if path.count("/") == 1 or ("gitlab" in host and "/" in path and "/-/" not in path):
                site = f"https://{host.removeprefix('www.')}"
                return cls(f"{site}/{path.removesuffix('.git')}", branch or None)
        raise CourseError(
            "--repo takes the address of the student repository, "
            "such as https://github.com/OWNER/NAME. It only makes the links, so leave it out "
            "for a repository that is not on the web."
        )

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
