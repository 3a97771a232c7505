"""Each setting that bears on a mark reaches the answer key, or is named."""

import json
import math
import sys

import pytest
from nbgrader import preprocessors
from traitlets import Integer

from coursekit.classroom.commands.release import release
from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.folder.gradebook import open_gradebook
from coursekit.classroom.marking.answer_key import AnswerKey
from coursekit.classroom.marking.grading_settings import HANDLED
from tests.classroom import small_course

IGNORING = "c.IgnorePattern.pattern = 'slow'; c.IgnorePattern.enabled = True\n"
STEPS = "c.Autograde.autograde_preprocessors"


@pytest.fixture
def key_with(tmp_path_factory):
    def key_with(setting):
        course = small_course.make(tmp_path_factory.mktemp("course"), setting)
        return AnswerKey.read(course.assignment("tanks"))

    return key_with


def listed(*names):
    return [f"nbgrader.preprocessors.{name}" for name in names]


@pytest.mark.parametrize(
    ("setting", "field", "value"),
    [
        ("c.ExecutePreprocessor.timeout = 120", "timeout", 120),
        ("c.Execute.timeout = None", "timeout", math.inf),
        ("c.Execute.timeout = -1", "timeout", math.inf),
        ("c.Execute.timeout = 0", "timeout", math.inf),
        (IGNORING, "ignored_stderr", "slow"),
        ("c.Execute.skip_cells_with_tag = 'later'", "skipped_tag", "later"),
        ("c.CourseDirectory.ignore.append('data')", "given", {}),
    ],
)
def test_a_setting_reaches_the_key_and_its_digest(key_with, setting, field, value):
    usual, key = key_with(""), key_with(setting)
    assert getattr(key, field) == value != getattr(usual, field)
    assert key.digest != usual.digest


@pytest.mark.parametrize(
    "setting",
    [
        "c.IgnorePattern.pattern = 'slow'",
        f"{IGNORING}{STEPS} = {listed('Execute', 'SaveAutoGrades', 'IgnorePattern')}",
        f"{STEPS}.extend({listed('ClearHiddenTests')})",
        f"c.GenerateFeedback.preprocessors.prepend({listed('ClearHiddenTests')})",
        "c.Execute.execute_retries = 3; c.Execute.timeout_func = None; c.Execute.enabled = True",
        "c.LimitOutput.max_lines = 5; c.OverwriteCells.add_missing_cells = True",
        "c.BaseConverter.force = True; c.ServerApp.port = 1; c.Execute.kernel_name = 'python3'",
    ],
)
def test_a_setting_that_changes_no_mark_passes_quietly(key_with, setting):
    key = key_with(setting)
    assert (key.notices, key.digest) == ([], key_with("").digest)


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("c.ExecutePreprocessor.timeout_func = len", "ExecutePreprocessor.timeout_func"),
        ("c.Execute.on_cell_start = print", "Execute.on_cell_start"),
        ("c.Execute.extra_arguments = ['--pylab']", "Execute.extra_arguments"),
        ("c.Execute.enabled = False", "Execute.enabled"),
        ("c.OverwriteCells.enabled = False", "OverwriteCells.enabled"),
        ("c.Execute.timeout = 'long'", "'timeout'"),
        ("c.Autograde.post_convert_hook = print", "Autograde.post_convert_hook"),
        (f"{STEPS}.append('ours.Bonus')", "ours.Bonus"),
        (f"{STEPS}.insert(1, {listed('ClearOutput')[0]!r})", "ClearOutput"),
        ("c.Autograde.sanitize_preprocessors = []", "OverwriteCells"),
        ("c.IgnorePattern.enabled = True; c.IgnorePattern.pattern = '('", "IgnorePattern.pattern"),
    ],
)
def test_a_setting_that_cannot_be_honoured_stops_grading_only(tmp_path, setting, named):
    assignment = small_course.make(tmp_path, setting).assignment("tanks")
    with pytest.raises(CourseError, match=named):
        AnswerKey.read(assignment)
    assert release(assignment)


def test_a_setting_that_a_later_nbgrader_adds_stops_grading(key_with, monkeypatch):
    class Later(preprocessors.SaveAutoGrades):
        bonus = Integer(0).tag(config=True)

    monkeypatch.setitem(HANDLED, Later, set())
    with pytest.raises(CourseError, match=r"Later\.bonus"):
        key_with("c.Later.bonus = 2")


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("c.ClearHiddenTests.begin_test_delimiter = 'X'", "Did you mean begin_test_delimeter?"),
        ("c.CourseDirectory.db_students = []", "CourseDirectory.db_students has no effect"),
        ("c.Exporter.Execute.timeout = 5", "Exporter.Execute are not applied"),
        ("c.GenerateFeedback.preprocessors.append('ours.Hide')", "does not run ours.Hide"),
        ("c.Execute.kernel_name = 'absent'", "'absent', which is not installed"),
        (
            "c.CourseDirectory.db_url = 'sqlite:///m.db'; open('gradebook.db', 'w').close()",
            "db_url",
        ),
    ],
)
def test_a_setting_without_effect_is_named(key_with, setting, said):
    (notice,) = key_with(setting).notices
    assert said in notice


def test_students_and_files_that_the_settings_leave_out(key_with):
    key = key_with(
        "d = c.CourseDirectory; d.student_id = 's*'; d.student_id_exclude = 's2,x'\n"
        "d.ignore = ['*.log', 'cache', 'tanks*']; c.Autograde.create_student = False"
    )
    with open_gradebook(key.assignment.course) as book:
        for student in ("s1", "s2", "t3"):
            book.add_student(student)
    for student in ("s1", "s2", "t3", "s4"):
        key.assignment.folder("submitted", student).mkdir(parents=True)
    students, notices = key.passed_over()
    assert (students, len(notices)) == ({"s2", "t3", "s4"}, 3)
    files = dict.fromkeys(["tanks.ipynb", "a.py", "a.log", "b/cache/c.py", "b/d.log"])
    assert list(key.without_ignored(files)) == ["tanks.ipynb", "a.py"]


@pytest.mark.parametrize(
    ("spec", "difference"),
    [
        (None, None),
        ({"argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]}, None),
        ({"argv": ["{resource_dir}/python"]}, "runs .*lab/python"),
        ({"argv": ["python", "--pylab"]}, "started with --pylab"),
        ({"argv": ["python"], "env": {"DATA": "x"}}, "started with DATA"),
    ],
)
def test_a_masters_kernel_must_be_this_python(tmp_path, monkeypatch, spec, difference):
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setitem(small_course.KERNEL["kernelspec"], "name", "lab")
    if spec:
        (folder := tmp_path / "kernels/lab").mkdir(parents=True)
        (folder / "kernel.json").write_text(json.dumps(spec))
        (folder / "python").symlink_to(sys.executable)
    assignment = small_course.make(tmp_path / "course").assignment("tanks")
    if difference:
        with pytest.raises(CourseError, match=f"kernel 'lab', which .*{difference}"):
            AnswerKey.read(assignment)
        overruled = small_course.make(tmp_path / "other", "c.Execute.kernel_name = 'python3'")
        assignment = overruled.assignment("tanks")
    assert AnswerKey.read(assignment).notices == []
