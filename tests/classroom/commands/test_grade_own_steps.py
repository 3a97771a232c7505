"""A course's own preprocessor is part of what decides the marks, wherever its file lies."""

import subprocess

from tests.classroom.grading import GRADE, PLAIN, Work, hand_in, new_course, plain_master

CONFIG = """\
import sys
sys.path.insert(0, "tools")
c = get_config()
c.GenerateAssignment.preprocessors.prepend(["steps.Retune"])
"""
STEP = """\
from nbgrader.preprocessors import NbGraderPreprocessor

class Retune(NbGraderPreprocessor):
    def preprocess_cell(self, cell, resources, index):
        cell.source = cell.source.replace("0.1353352832", {!r})
        return cell, resources
"""


def test_grading_again_notices_an_edited_preprocessor(tmp_path):
    course = new_course(tmp_path, decay=plain_master())
    hand_in(course, PLAIN, "ann", Work(course.assignment(PLAIN).masters[0]))
    (tmp_path / "nbgrader_config.py").write_text(CONFIG)
    (tmp_path / "tools").mkdir()
    for expected in "0.1353352832", "0.5":
        (tmp_path / "tools/steps.py").write_text(STEP.format(expected))
        said = subprocess.check_output([*GRADE, PLAIN], cwd=tmp_path, text=True)
    assert "Changed: ann from 7 to 6" in said
