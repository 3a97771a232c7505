"""What came of running one cell. It is reported by the student's process, so nothing is assumed."""

import json
from dataclasses import dataclass, field
from typing import Any

from coursekit.classroom.sandbox import isolation
from coursekit.classroom.sandbox.process import ProcessEnded
from coursekit.protocol import MIME_TYPE

_STOPS = {
    "time": "was stopped after {limit:g} seconds. Is there a loop that never ends?",
    "crash": "ended the Python process.",
    "memory": f"was stopped for using more than {isolation.MEMORY >> 30} GB of memory.",
    "processes": "was stopped for starting too many processes or threads.",
    "disk": "was stopped for writing too much to disk.",
    "allowance": "was not run: earlier cells had used up the notebook's time.",
}


@dataclass(frozen=True)
class Error:
    name: str
    message: str
    traceback: list[str]
    given_lines: list[str]
    """The instructor's lines that led to it. They may be hidden."""
    student_line: str
    """Where it arose, if that was in the student's code."""


@dataclass
class Outcome:
    outputs: list[dict[str, Any]] = field(default_factory=list)
    error: Error | None = None
    replaced: list[str] = field(default_factory=list)
    """What the cell relies on, and is not as the instructor left it."""
    refused: str = ""
    """What the sandbox did not let the cell do."""
    stopped: str = ""
    """Why the cell did not finish by itself."""
    limit: float = 0.0

    @classmethod
    def from_reply(cls, reply: dict[str, Any]) -> "Outcome":
        try:
            error = (told := reply["error"]) and Error(
                name=str(told["name"]),
                message=str(told["message"]),
                traceback=[*map(str, told["traceback"])],
                given_lines=[*map(str, told["given_lines"])],
                student_line=str(told["student_line"]),
            )
            return cls(
                outputs=[_well_formed(output) for output in reply["outputs"]],
                error=error or None,
                replaced=[str(name)[:200] for name in reply["replaced"][:5000]],
                refused=str(reply["refused"])[:200],
            )
        except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
            raise ProcessEnded from None

    @property
    def stop_reason(self) -> str:
        return _STOPS[self.stopped].format(limit=self.limit)

    @property
    def stop_message(self) -> str:
        return f"Your code {self.stop_reason}"

    def trim(self, room: int) -> int:
        """Drop the outputs if they need more room than is left. Returns the room that they take."""
        size = len(json.dumps(self.outputs))
        if size > max(room, 10_000):
            records = [o for o in self.outputs if _bears_on_the_mark(o)][:10]
            cut = {"output_type": "stream", "name": "stdout", "text": "... Output truncated ...\n"}
            self.outputs = [*records, cut]
            return 0
        return size

    def as_outputs(self, count: int) -> list[dict[str, Any]]:
        """The cell's outputs in a notebook, its error last."""
        outputs = [
            output | {"execution_count": count}
            if output["output_type"] == "execute_result"
            else output
            for output in self.outputs
        ]
        if self.stopped:
            name = "CellTimeoutError" if self.stopped == "time" else "CellStopped"
            outputs.append(error_output(name, self.stop_message))
        elif error := self.error:
            where = f" ({error.student_line})" if error.student_line else ""
            outputs.append(
                error_output(error.name, f"{error.message}{where}".strip(), error.traceback)
            )
        return outputs


def _bears_on_the_mark(output: dict[str, Any]) -> bool:
    is_result = output["output_type"] == "execute_result" and len(json.dumps(output)) < 1000
    return is_result or output.get("name") == "stderr" or MIME_TYPE in output.get("data", ())


def error_output(name: str, message: str, lines: list[str] | None = None) -> dict[str, Any]:
    traceback = [*(lines or ()), f"{name}: {message}"]
    return {"output_type": "error", "ename": name, "evalue": message, "traceback": traceback}


def _well_formed(output: dict[str, Any]) -> dict[str, Any]:
    if output["output_type"] == "stream":
        name = "stderr" if output["name"] == "stderr" else "stdout"
        return {"output_type": "stream", "name": name, "text": str(output["text"])}
    kind = "execute_result" if output["output_type"] == "execute_result" else "display_data"
    data, metadata = (
        part if isinstance(part, dict) else {} for part in (output["data"], output["metadata"])
    )
    data = {key: value if key.endswith("json") else str(value) for key, value in data.items()}
    return {"output_type": kind, "data": data, "metadata": metadata}
