"""What an explorer needs to know about the notebook that shows it."""

from collections.abc import Callable
from typing import Any

from IPython.core.getipython import get_ipython


def _request() -> dict[str, Any]:
    """The message that the kernel is answering. It is empty outside a kernel."""
    kernel: Any = getattr(get_ipython(), "kernel", None)
    return kernel.get_parent() if hasattr(kernel, "get_parent") else {}


def reader_is_present() -> bool:
    """False in a batch run such as `nbconvert --execute`, whose sliders would be dead."""
    return bool(_request().get("content", {}).get("allow_stdin", True))


def when_cell_runs_again(action: Callable[[], None]) -> None:
    """Call `action` once, when the running cell is next run and so loses its outputs."""
    cell, shell = _request().get("metadata", {}).get("cellId"), get_ipython()
    if cell is None or shell is None:
        return

    def before_a_cell(info: Any) -> None:
        if info.cell_id == cell:
            shell.events.unregister("pre_run_cell", before_a_cell)
            action()

    shell.events.register("pre_run_cell", before_a_cell)
