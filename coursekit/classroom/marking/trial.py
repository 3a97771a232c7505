"""What the model answers show about the tests, when they are run as a student's would be."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from coursekit.classroom.marking.doubts import VERDICTS, replaced_in
from coursekit.classroom.marking.scoring import MarkedNotebook

# These show that something the notebook needs is not to be had here.
_LACKS = ("ModuleNotFoundError", "ImportError", "PermissionError", "FileNotFoundError", "URLError")


@dataclass
class Trial:
    broken: dict[str, dict[str, str]] = field(default_factory=dict)
    """By notebook, the tests that cannot run here, each with its error."""
    failures: int = 0
    usual: list[str] = field(default_factory=list)
    """What the model answers too replace, or are refused without harm."""
    notices: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, notebooks: Mapping[str, MarkedNotebook]) -> "Trial":
        trial = cls()
        for name, marked in notebooks.items():
            trial._judge(name, marked)
        return trial

    def _judge(self, notebook: str, marked: MarkedNotebook) -> None:
        errors = (outcome.error for _, outcome in marked.ran)
        lacks = [
            f"{error.name}: {error.message}" for error in errors if error and error.name in _LACKS
        ]
        broken, wrong = self.broken.setdefault(notebook, {}), []
        for name, outcome in marked.outcomes.items():
            error = outcome.error
            if outcome.stopped or (error and (lacks or error.name not in VERDICTS)):
                own = outcome.stop_message if outcome.stopped else ""
                own = own or (f"{error.name}: {error.message}" if error else "")
                broken[name] = (lacks or [own])[0].partition("\n")[0]
            elif marked.scores[name].message:
                wrong.append(name)
        self.failures += len(broken) + len(wrong)
        self.usual += replaced_in(marked, ())
        if not (broken or wrong):
            self.usual += {outcome.refused for _, outcome in marked.ran if outcome.refused}
        if wrong:
            self.notices.append(
                f"The model answers in {notebook}.ipynb fail {', '.join(wrong)}. If a test is "
                "wrong, correct it in source/ and grade again."
            )
        if broken:
            self.notices.append(
                f"In {notebook}.ipynb, {', '.join(broken)} cannot run even on the model answers "
                f"({next(iter(broken.values()))}). Students who fail there get no mark for it "
                "until you mend that and grade again, or mark it in formgrader."
            )
