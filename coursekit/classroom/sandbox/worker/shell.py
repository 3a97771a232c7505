"""IPython's shell as a kernel sets it up, but with no screen, no keyboard and no sockets."""

import contextlib
import itertools
import os
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from IPython.core.compilerop import CachingCompiler
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.error import StdinNotImplementedError
from IPython.core.inputtransformer2 import TransformerManager
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from coursekit.classroom.sandbox.worker.outputs import Outputs
from coursekit.classroom.sandbox.worker.witness import GIVEN_CELL, Witness
from coursekit.protocol import STUDENT_CELL

OUTPUTS, WITNESS = Outputs(), Witness()
BLANK_LINES: dict[str, int] = {}
"""By a cell's file name, how many IPython dropped from its top."""

_numbers = itertools.count(1)


class _Compiler(CachingCompiler):
    def get_code_name(self, raw_code: str, transformed_code: str, number: int) -> str:
        name = f"{STUDENT_CELL if WITNESS.is_students else GIVEN_CELL} {next(_numbers)}>"
        BLANK_LINES[name] = raw_code[: len(raw_code) - len(raw_code.lstrip())].count("\n")
        return name


_Manager: Any = TransformerManager


class _Transformer(_Manager):  # type: ignore[misc]
    def do_token_transforms(self, lines: list[str]) -> list[str]:
        # Tokenizing is slow, and finds nothing in a cell without one of these signs.
        is_plain = not re.search(r"^\s*[%!?,;/]|=\s*[%!]|\?\s*$", "".join(lines), re.MULTILINE)
        return lines if is_plain else super().do_token_transforms(lines)


class _Publisher(DisplayPublisher):
    def publish(self, data: Any, metadata: Any = None, *_: Any, **__: Any) -> None:
        OUTPUTS.show("display_data", data, metadata)

    def clear_output(self, wait: bool = False) -> None:
        OUTPUTS.clear(reports_too=not WITNESS.student_is_calling(), wait=wait)


class _ResultHook(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        # A test's result is its partial credit, which an answer has no say in.
        is_foreign = not WITNESS.is_students and WITNESS.student_is_calling()
        OUTPUTS.show("display_data" if is_foreign else "execute_result", format_dict, md_dict)


_Untyped: Any = InteractiveShell


class Shell(_Untyped):  # type: ignore[misc]
    db: Any
    errors: list[BaseException]
    """Those that the running cell has raised or shown."""
    spares_the_rest: Callable[[BaseException], bool]
    """Whether the cell goes on after this error."""

    async def run_code(self, code_obj: Any, result: Any = None, **options: Any) -> bool:
        failed = await super().run_code(code_obj, result, **options)
        if failed and result is not None:
            self.showtraceback((None, result.error_in_exec, None))
        return bool(failed) and not any(map(self.spares_the_rest, self.errors))

    def should_run_async(self, raw_cell: str, **options: Any) -> bool:
        may_await = "await" in raw_cell or "async" in raw_cell  # It saves compiling the cell twice.
        return may_await and bool(super().should_run_async(raw_cell, **options))

    def showtraceback(self, exc_tuple: Any = None, *_: Any, **__: Any) -> None:
        error = (exc_tuple or sys.exc_info())[1]
        # What an answer catches and shows is like its stderr: no verdict of the test's.
        if error is not None and (WITNESS.is_students or not WITNESS.student_is_calling()):
            self.errors.append(error)

    def showsyntaxerror(self, *_: Any, **__: Any) -> None:
        self.showtraceback()

    showindentationerror = showsyntaxerror

    def _format_exception_for_storage(self, *_: Any, **__: Any) -> dict[str, Any]:
        return {}  # It is slow, and serves only %notebook.

    def _tee(self, *_: Any, **__: Any) -> Any:
        return contextlib.nullcontext()  # It would keep all output, past the cap.

    def move_to(self, folder: str, home: str) -> None:
        """Forget the folders of the process that this one was forked from."""
        self.starting_dir, self.home_dir, self.user_ns["_dh"][:] = folder, home, [Path(folder)]
        self.db = type(self.db)(Path(home, "ipython-store"))

    def rewrite_history(self, source: str, shown: str) -> None:
        """Or a student's ``%history`` would put the hidden tests on their feedback page."""
        history = self.history_manager
        if history.input_hist_raw[-1].strip() == source.strip():
            history.input_hist_raw[-1] = history.input_hist_parsed[-1] = history._i00 = shown
            self.user_ns[f"_i{self.execution_count - 1}"] = shown

    def enable_gui(self, gui: Any = None) -> None:
        """There is no window to serve."""

    def enable_matplotlib(self, gui: Any = None) -> Any:
        # These need no window, and keep a figure open for the next cell's test.
        return super().enable_matplotlib(gui if gui in ("agg", "nbagg", "notebook") else "inline")

    def ask_exit(self) -> None:
        raise SystemExit

    def system(self, cmd: str) -> None:
        """As a kernel's, which needs a terminal device that the sandbox has not."""
        if cmd.rstrip().endswith("&"):
            raise OSError("Background processes not supported.")
        with subprocess.Popen(
            self.var_expand(cmd, depth=1),
            shell=True,
            executable=os.environ.get("SHELL") if os.name == "posix" else None,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        ) as process:
            sys.stdout.writelines(iter(lambda: process.stdout.readline(1 << 16), ""))  # type: ignore[union-attr]
        self.user_ns["_exit_code"] = process.returncode
        if process.returncode and getattr(self, "system_raise_on_error", False):
            raise subprocess.CalledProcessError(process.returncode, cmd)


def no_keyboard(*_: object, **__: object) -> str:
    raise StdinNotImplementedError("Nobody can type an answer while a notebook is being graded.")


def new_shell() -> Shell:
    config = Config()
    config.HistoryManager.enabled = False  # On disk. In and Out are kept all the same.
    # Notebooks and libraries tell by these that they are in a kernel.
    config.IPKernelApp.name, Shell.__name__ = "python3", "ZMQInteractiveShell"
    sys.argv = ["ipykernel_launcher.py", "-f", "kernel.json"]
    shell: Shell = Shell.instance(
        config=config,
        compiler_class=_Compiler,
        input_transformer_manager=_Transformer(),
        display_pub_class=_Publisher,
        displayhook_class=_ResultHook,
    )
    shell.errors = []
    shell.db  # noqa: B018  (made on first use, which is slow)
    shell.set_hook("show_in_pager", lambda *_, **__: None, 99)
    shell.run_line_magic("load_ext", "storemagic")
    for name in ("autosave", "clear", "less", "more", "man"):  # A kernel's, for its screen.
        shell.register_magic_function(lambda _: None, magic_name=name)
    return shell
