"""Everything on the instructor's side that a mark depends on."""

import json
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version

from traitlets.config import Config

from coursekit.classroom.folder.course import PACKAGE, Assignment
from coursekit.classroom.folder.files import Files, digest, files_in
from coursekit.classroom.folder.gradebook import settings
from coursekit.classroom.notebooks.master import Master


@dataclass(frozen=True)
class AnswerKey:
    assignment: Assignment
    config: Config
    masters: list[Master]
    given: Files
    """The files that are handed out beside the notebooks."""
    editable: list[str]
    """Those of them that a student may replace."""

    @classmethod
    def read(cls, assignment: Assignment) -> "AnswerKey":
        config, files = settings(assignment.course), files_in(assignment.source, links=True)
        return cls(
            assignment,
            config,
            masters=[Master.read(path, config) for path in assignment.masters],
            given={name: path for name, path in files.items() if path.suffix != ".ipynb"},
            editable=config.Autograde.get("exclude_overwriting", {}).get(assignment.name, []),
        )

    @cached_property
    def digest(self) -> str:
        """While this stays the same, so does the mark for the same work."""
        checkers = {f"/{name}": path for name, path in files_in(PACKAGE / "checks").items()}
        checkers["/protocol.py"] = PACKAGE / "protocol.py"  # It says whose numbers an ID gets.
        texts = [
            [master.name, [(c["source"], c["metadata"].get("nbgrader")) for c in master.cells]]
            for master in self.masters
        ]
        described = json.dumps([texts, self.editable, version("coursekit")], sort_keys=True)
        return digest({**self.given, **checkers}, [described])
