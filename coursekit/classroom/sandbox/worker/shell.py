"""An IPython shell with no screen and no keyboard, which collects a cell's output up to a cap."""

import base64
import io
import json
import re
import subprocess
from typing import Any

from IPython.core.displaypub import DisplayPublisher
from IPython.core.error import StdinNotImplementedError
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from coursekit.protocol import MIME_TYPE

MOST_TEXT = 100_000
MOST_DISPLAYED = 5_000_000
_MOST_OUTPUTS = 200
CUT = "\n... Output truncated ...\n"
_INSTALLER = re.compile(r"\b(pip3?|conda|mamba|uv|apt|apt-get)\b.*\b(install|add)\b")


class Outputs:
    """The outputs of the running cell, as they stand in a notebook."""

    def __init__(self) -> None:
        self.items: list[dict[str, Any]] = []
        self.take()

    def take(self) -> list[dict[str, Any]]:
        taken, self.items = self.items, []
        self._text = self._displayed = self._records = 0
        self._cut = False
        return taken

    def write(self, name: str, text: str) -> None:
        room = MOST_TEXT - self._text if len(self.items) < _MOST_OUTPUTS else 0
        if kept := text[:room]:
            self._text += len(kept)
            if self.items and self.items[-1].get("name") == name:
                self.items[-1]["text"] += kept
            else:
                self.items.append({"output_type": "stream", "name": name, "text": kept})
        if len(text) > room:
            self._note_cut()

    def show(self, kind: str, data: dict[str, Any], metadata: dict[str, Any] | None) -> None:
        text = json.dumps({"data": data, "metadata": metadata or {}}, default=_as_text)
        # However much an answer prints, the test's verdict must get through.
        if MIME_TYPE in data and len(text) < 20_000 and self._records < _MOST_OUTPUTS:
            self._records += 1
        elif self._displayed + len(text) > MOST_DISPLAYED or len(self.items) >= _MOST_OUTPUTS:
            self._note_cut()
            return
        self._displayed += len(text)
        self.items.append({"output_type": kind, **json.loads(text)})

    def _note_cut(self) -> None:
        if not self._cut:
            self._cut = True
            self.items.append({"output_type": "stream", "name": "stdout", "text": CUT})


def _as_text(value: object) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes) else repr(value)


class Stream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, name: str, outputs: Outputs) -> None:
        self.name, self._outputs = name, outputs

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        self._outputs.write(self.name, text)
        return len(text)

    def close(self) -> None:
        """Stay open: later cells print too."""


class _Publisher(DisplayPublisher):
    outputs: Outputs

    def publish(self, data: Any, metadata: Any = None, *_: Any, **__: Any) -> None:
        self.outputs.show("display_data", data, metadata)

    def clear_output(self, wait: bool = False) -> None:
        self.outputs.items[:] = [o for o in self.outputs.items if MIME_TYPE in o.get("data", ())]


class Shell(InteractiveShell):
    def enable_gui(self, gui: Any = None) -> None:
        """There is no event loop to start."""

    def enable_matplotlib(self, gui: Any = None) -> Any:
        return super().enable_matplotlib("inline")  # type: ignore[no-untyped-call]

    def run_cell(self, *args: Any, **kwargs: Any) -> Any:
        """Magics such as ``%%capture`` come through here. A failure inside one is the cell's."""
        result = super().run_cell(*args, **kwargs)  # type: ignore[no-untyped-call]
        result.raise_error()
        return result

    def ask_exit(self) -> None:
        raise SystemExit

    def system(self, cmd: str) -> None:
        command = self.var_expand(cmd, depth=1)  # type: ignore[no-untyped-call]
        if _INSTALLER.search(command):
            print("Packages are not installed during grading.")
            return
        with subprocess.Popen(
            command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        ) as process:
            assert process.stdout is not None
            while chunk := process.stdout.read(1 << 16):
                print(chunk.decode(errors="replace"), end="")
        self.user_ns["_exit_code"] = process.returncode


def no_keyboard(*_: object, **__: object) -> str:
    raise StdinNotImplementedError("Nobody can type an answer while a notebook is being graded.")


def new_shell(outputs: Outputs) -> Shell:
    config = Config()
    config.HistoryManager.enabled = False
    shell: Shell = Shell.instance(config=config, display_pub_class=_Publisher, colors="nocolor")
    assert isinstance(shell.display_pub, _Publisher)
    shell.display_pub.outputs = outputs
    shell.builtin_trap.activate()
    # IPython's own wrapper would be taken for a student's replacement of the built-in.
    shell.user_ns.pop("open", None)
    return shell
