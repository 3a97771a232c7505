"""Collecting a cell's output, up to a cap."""

import base64
import io
import json
import os
import sys
import tempfile
from typing import Any

from coursekit.classroom.sandbox.worker.witness import Witness
from coursekit.protocol import MIME_TYPE

MOST_TEXT = 100_000
MOST_DISPLAYED = 5_000_000
_MOST_OUTPUTS = 200
CUT = "\n... Output truncated ...\n"


class Outputs:
    """The outputs of the running cell, as in a notebook. Only the instructor's go to stderr."""

    def __init__(self) -> None:
        self.items: list[dict[str, Any]] = []
        self.take()

    def take(self) -> list[dict[str, Any]]:
        taken, self.items = self.items, []
        self._text = self._displayed = self._verdicts = 0
        self._cut = self.flushed = False
        self._to_spare: list[str] | None = None
        return taken

    def write(self, name: str, text: str) -> None:
        if text:
            self._clear_if_due()
        room = max(MOST_TEXT - self._text, 0) if len(self.items) < _MOST_OUTPUTS else 0
        if name == "stderr" and not room and self._admits_verdict():
            room = 1000
        if kept := text[:room]:
            self._text += len(kept)
            if self.items and self.items[-1].get("name") == name and not self.flushed:
                self.items[-1]["text"] += kept
            else:
                self.items.append({"output_type": "stream", "name": name, "text": kept})
            self.flushed = False
        if len(text) > room:
            self._note_cut()

    def show(self, kind: str, data: dict[str, Any], metadata: dict[str, Any] | None) -> None:
        self._clear_if_due()
        text = json.dumps({"data": data, "metadata": metadata or {}}, default=_as_text)
        is_verdict = (MIME_TYPE in data or kind == "execute_result") and len(text) < 20_000
        is_full = self._displayed + len(text) > MOST_DISPLAYED or len(self.items) >= _MOST_OUTPUTS
        if is_full and not (is_verdict and self._admits_verdict()):
            self._note_cut()
        else:
            self._displayed += len(text)
            self.items.append({"output_type": kind, **json.loads(text)})

    def clear(self, *, reports_too: bool, wait: bool) -> None:
        """With ``wait``, only once something else is put out."""
        self._to_spare = [] if reports_too else ["stderr"]
        if not wait:
            self._clear_if_due()

    def _clear_if_due(self) -> None:
        if (spared := self._to_spare) is not None:
            kept = (
                o for o in self.items if o.get("name") in spared or MIME_TYPE in o.get("data", ())
            )
            self.items, self._to_spare = list(kept), None

    def _admits_verdict(self) -> bool:
        """However much an answer prints, what the test has to say must get through."""
        self._verdicts += 1
        return self._verdicts <= _MOST_OUTPUTS

    def _note_cut(self) -> None:
        if not self._cut:
            self._cut = True
            self.items.append({"output_type": "stream", "name": "stdout", "text": CUT})


def _as_text(value: object) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes) else repr(value)


class Stream(io.TextIOBase):
    """``sys.stdout`` or ``sys.stderr``, and the descriptor that other programs write to."""

    encoding = "utf-8"

    def __init__(self, name: str, outputs: Outputs, witness: Witness) -> None:
        self.name, self._outputs, self._witness, self._pid = name, outputs, witness, os.getpid()
        self._file = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        os.dup2(self._file.fileno(), self.fileno())

    def fileno(self) -> int:
        return 1 if self.name == "stdout" else 2

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        if os.getpid() != self._pid:
            os.write(self.fileno(), text.encode(errors="replace"))
        elif self.name == "stderr" and self._witness.is_report(text, sys._getframe(1)):
            self._outputs.write("stderr", text)
        else:
            self._outputs.write("stdout", text)
        return len(text)

    def flush(self) -> None:
        # nbgrader's IgnorePattern judges each flushed piece by itself.
        self._outputs.flushed |= self.name == "stderr"

    def close(self) -> None:
        """Stay open: later cells print too."""

    def collect(self) -> None:
        """Take in what other processes have written."""
        self._file.seek(0)
        if written := self._file.read(MOST_TEXT + 1):
            self._file.truncate(0)
            name = self.name if self._witness.started_by == {False} else "stdout"
            self._outputs.write(name, written.decode(errors="replace"))
