"""The ``coursekit`` command: argument parsing and printing only.

Each command imports what it needs, so that ``--help`` answers at once.
"""

import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table

from coursekit.classroom.folder.course import Course, CourseError
from coursekit.classroom.sandbox.startup import import_quickly, warm_up
from coursekit.tables import TableError

__all__ = ["main"]

app = typer.Typer(
    help="A chemical reaction engineering course in Jupyter. Start with: coursekit demo",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
# Names and messages come from students, so nothing printed is read as markup.
console = Console(markup=False, highlight=False, emoji=False)

Assignment = Annotated[
    str, typer.Argument(metavar="ASSIGNMENT", help="A folder in source/, or its number, like 05.")
]
Timezone = Annotated[
    str | None,
    typer.Option(metavar="ZONE", help="Of the LMS and the deadline, like Europe/London."),
]


def main() -> None:
    """Run the command named in ``sys.argv``."""
    import_quickly()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app()
    except (CourseError, TableError, OSError) as error:
        sys.exit(f"Error: {_plain(str(error))}")


def _print_version(wanted: bool) -> None:
    if wanted:
        _say(f"coursekit {version('coursekit')}")
        raise typer.Exit


@app.callback()
def options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("coursekit-demo"),
) -> None:
    """Run the whole cycle on a simulated class."""
    warm_up()
    from coursekit.classroom.commands.demo import prepare
    from coursekit.classroom.commands.export import export
    from coursekit.classroom.commands.simulated import ASSIGNMENT

    _say(f"Releasing {ASSIGNMENT} to a simulated class in {_short(folder)}")
    made = prepare(folder)
    _collect(made.course, ASSIGNMENT, made.download, roster=made.gradebook)
    _grade(made.course, ASSIGNMENT, title=f"{ASSIGNMENT} (simulated class)")
    _say(
        f"Marks as CSV:   {_short(export(made.course, ASSIGNMENT).path)}",
        f"For the LMS:    {_short(export(made.course, ASSIGNMENT, into=made.gradebook).path)}",
    )


@app.command(context_settings={"ignore_unknown_options": True})
def lab(
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[DIR] [JUPYTERLAB OPTIONS]")
    ] = None,
) -> None:
    """Open JupyterLab on the lectures and blank exercises.

    Your work is kept in DIR (./coursekit-lab unless you name one) and is never overwritten.
    """
    from coursekit.classroom.commands.lab import default_folder, launch, prepare

    extra = list(arguments or ())
    named = extra and not extra[0].startswith("-")
    folder = Path(extra.pop(0)) if named else default_folder(Path.cwd())
    prepared = prepare(folder, on_blank=lambda name: _say(f"Preparing {name}"))
    if prepared.is_course:
        _say(f"Opening the course folder {prepared.folder}, with its solutions and formgrader.")
    else:
        _say(f"Your work is kept in {prepared.folder}")
    launch(prepared.folder, extra)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Make a private course folder, with the lectures and the masters."""
    from coursekit.classroom.folder.course import init

    names = init(folder).assignments()
    _say(
        f"Made the course folder {folder}. Keep it private: source/ holds the solutions.",
        f"Next, inside it: coursekit release {names[0]}",
    )


@app.command()
def verify(
    assignment: Annotated[
        str | None, typer.Argument(metavar="[ASSIGNMENT]", help="Default: every assignment.")
    ] = None,
) -> None:
    """Prove that an assignment grades as intended."""
    warm_up()
    from coursekit.classroom.commands.verify import verify

    course = Course.find(Path.cwd())
    names = [course.assignment(assignment)] if assignment else course.assignments()
    if not names:
        raise CourseError("There is no assignment in source/ to verify.")
    failed = False
    for name in names:
        proof = verify(course, name)
        if proof.problems:
            failed = True
            _say(f"✗ {name}", *(f"    {problem}" for problem in proof.problems))
        else:
            _say(
                f"✓ {name}: {proof.automatic_marks:g} automatic and {proof.manual_marks:g} manual "
                f"marks, {proof.mistakes} mistakes diagnosed"
            )
    raise typer.Exit(1 if failed else 0)


@app.command()
def release(assignment: Assignment) -> None:
    """Write the student version into release/."""
    warm_up()
    from coursekit.classroom.commands.release import release

    _say(*(f"Released {_short(path)}" for path in release(*_find(assignment))))


@app.command()
def publish(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    repo: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Where DIR is hosted, for the launch badge and links."),
    ] = None,
    hub: Annotated[
        str | None, typer.Option(metavar="URL", help="Your JupyterHub, for the links to it.")
    ] = None,
) -> None:
    """Write the student repository, ready for Binder."""
    from coursekit.classroom.commands.publish import publish

    done = publish(Course.find(Path.cwd()), folder, repo=repo, hub=hub)
    for link in done.links:
        _say(link.notebook, f"  Binder:     {link.binder}", f"  JupyterHub: {link.hub}")
    _say(
        f"Published to {folder}. Files written: {len(done.changes.written)}, "
        f"removed: {len(done.changes.removed)}.",
        f"Assignments: {', '.join(done.assignments) or 'none released yet'}",
        "Its files were checked for solutions, hidden tests, marks and submissions.",
        *done.notices,
        "Next: commit and push that folder." + " Add --repo URL for the links." * (not done.links),
    )


@app.command()
def collect(
    assignment: Assignment,
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A zip, a folder or a notebook.")],
    roster: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of student IDs, such as the LMS's gradebook."),
    ] = None,
    timezone: Timezone = None,
) -> None:
    """Bring an LMS download or a folder of notebooks into submitted/.

    It reads Canvas, Moodle, Blackboard and Brightspace. The latest attempt wins, and earlier ones
    are kept in collected/.
    """
    course, name = _find(assignment)
    _collect(course, name, path, roster=roster, timezone=timezone)
    _say(f"Next: coursekit grade {name}")


@app.command()
def grade(
    assignment: Assignment,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Notebooks to run at once. Default: one per core."),
    ] = None,
    timeout: Annotated[
        float, typer.Option(min=0.1, max=86400, metavar="SECONDS", help="The limit for one cell.")
    ] = 30,
    force: Annotated[bool, typer.Option("--force", help="Run unchanged submissions too.")] = False,
) -> None:
    """Mark the submissions, and write feedback pages and a class report."""
    course, name = _find(assignment)
    warm_up()
    _grade(course, name, title=name, jobs=jobs, timeout=timeout, force=force)


@app.command()
def export(
    assignment: Assignment,
    into: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Fill in a copy of the LMS's gradebook.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="TITLE", help="Its column, if that is not plain to see.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Overwrite marks that it has already.")
    ] = False,
    out_of: Annotated[
        float | None, typer.Option(metavar="POINTS", help="Scale the marks to this maximum.")
    ] = None,
    due: Annotated[
        str | None, typer.Option(metavar="DATE", help='The deadline, like "2026-03-02 17:00".')
    ] = None,
    late_penalty: Annotated[
        str | None, typer.Option(metavar="PERCENT", help="Of full marks, for each day begun.")
    ] = None,
    extensions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of students and their Due or Days.")
    ] = None,
    timezone: Timezone = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write. Default: in exports/.")
    ] = None,
) -> None:
    """Write the marks as a CSV file, or into the LMS's gradebook file."""
    from coursekit.classroom.commands.export import export
    from coursekit.classroom.folder.wording import plural

    exported = export(
        *_find(assignment),
        into=into,
        column=column,
        output=output,
        due=due,
        late_penalty=late_penalty,
        extensions=extensions,
        timezone=timezone,
        out_of=out_of,
        replace=replace,
    )
    _say(*exported.notices, f"Wrote {plural(exported.rows, 'mark')} to {_short(exported.path)}")


def _collect(
    course: Course, assignment: str, path: Path, roster: Path | None, timezone: str | None = None
) -> None:
    from coursekit.classroom.commands.collect import collect

    got = collect(course, assignment, path, roster, timezone)
    _say(
        f"Collected {_short(path)} ({got.lms}): {len(got.new)} new, "
        f"{len(got.replaced)} updated, {len(got.unchanged)} unchanged.",
        *got.notices,
    )


def _find(assignment: str) -> tuple[Course, str]:
    course = Course.find(Path.cwd())
    return course, course.assignment(assignment)


def _grade(
    course: Course,
    assignment: str,
    *,
    title: str,
    jobs: int | None = None,
    timeout: float = 30,
    force: bool = False,
) -> None:
    from coursekit.classroom.commands.grade import grade

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    # Redrawn by hand: a refresh thread would not be safe beside a fork.
    with Progress(*columns, console=console, transient=True, auto_refresh=False) as bar:
        task = bar.add_task("Grading", total=None)
        run = grade(
            course,
            assignment,
            jobs=jobs,
            timeout=timeout,
            force=force,
            progress=lambda done, total: bar.update(
                task, completed=done, total=total, refresh=True
            ),
        )
    table = Table("Student", "Name", "Mark", "Remarks", title=title)
    table.columns[2].justify, table.columns[2].no_wrap = "right", True
    for result in run.results:
        mark = "" if result.score is None else f"{result.score:g} / {result.max_score:g}"
        remarks = [] if mark else [": ".join(filter(None, (result.status, result.cause)))]
        remarks += [*result.flags, *result.notes]
        table.add_row(*map(_plain, (result.id, result.name, mark, "\n".join(remarks))))
    console.print(table)
    _say(*(f"Changed: {student} from {old:g} to {new:g}" for student, old, new in run.changed))
    if waiting := [result.awaiting for result in run.results if result.awaiting]:
        _say(f"Up to {max(waiting):g} marks each await manual marking for {len(waiting)} students.")
    _say(
        *run.notices,
        f"Submissions run: {run.ran}",
        f"Feedback pages: {_short(run.feedback)}",
        f"Class report:   {_short(run.report)}",
    )


def _plain(text: str) -> str:
    """Text without control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def _say(*lines: str) -> None:
    for line in lines:
        console.print(_plain(line), soft_wrap=True)


def _short(path: Path) -> Path:
    here = Path.cwd().resolve()
    return path.resolve().relative_to(here) if path.resolve().is_relative_to(here) else path
