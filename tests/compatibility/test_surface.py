"""Whatever was written against a release keeps working. Lines of surface.txt are never removed."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from tests.compatibility.surface import surface

RELEASED = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines()
# The default of 0.1% took marks from right answers. See "Tolerances" in docs/writing-a-question.md.
CORRECTED = ["coursekit.checks.Question: rtol", "coursekit.checks.Value: rtol"]


def signature(text):
    return inspect.signature(eval(f"lambda {text}: None"))


def breaks(old, new):
    """The arguments whose change would stop an old call, or give it another meaning."""
    found = []
    places = {each.name: place for place, each in enumerate(new.parameters.values())}
    by_place = [p for p in new.parameters.values() if p.kind <= p.POSITIONAL_OR_KEYWORD]
    served = set()
    for place, was in enumerate(old.parameters.values()):
        if was.kind == was.POSITIONAL_ONLY:
            now = by_place[place] if place < len(by_place) else None
        else:
            now = new.parameters.get(was.name)
            fits = now and now.kind in (was.kind, was.POSITIONAL_OR_KEYWORD)
            moved = was.kind == was.POSITIONAL_OR_KEYWORD and places.get(was.name) != place
            now = now if fits and not moved else None
        if now is None or was.default not in (was.empty, now.default):
            found.append(was.name)
        served.add(now and now.name)
    for now in new.parameters.values():
        is_needed = now.default is now.empty and now.kind not in (
            now.VAR_POSITIONAL,
            now.VAR_KEYWORD,
        )
        if is_needed and now.name not in (*served, *found):
            found.append(now.name)
    return found


def test_every_released_name_and_command_takes_what_it_took():
    today, broken = surface(), []
    for line in RELEASED:
        name, called, arguments = line.partition("(")
        if name not in today or (called and today[name] is None):
            broken.append(name)
        elif called:
            broken += [f"{name}: {each}" for each in breaks(signature(arguments[:-1]), today[name])]
    assert len(RELEASED) > 300
    assert broken == CORRECTED


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ("renamed, /, t=0, more=1, *, gas=False, heat=None", []),
        ("net, /, time=0, *, gas=False", ["t"]),
        ("net, /, more=1, t=0, *, gas=False", ["t"]),
        ("net, /, *, t=0, gas=False", ["t"]),
        ("net, /, t=0, *, gas=True", ["gas"]),
        ("net, /, t=0, *, gas=False, heat", ["heat"]),
    ],
)
def test_what_counts_as_a_break(now, broken):
    assert breaks(signature("net, /, t=0, *, gas=False"), signature(now)) == broken


@pytest.mark.parametrize(
    "program",
    [
        "from coursekit import *; batch, rtd.cstr",
        "from coursekit import analytic, Network",
        "import coursekit; assert 'batch' in dir(coursekit)",
        "import coursekit; assert not hasattr(coursekit, 'batches')",
        "import coursekit, pickle; pickle.loads(pickle.dumps(coursekit.Network('A -> B ; 1')))",
    ],
)
def test_the_library_is_there_however_it_is_first_asked_for(program):
    subprocess.run([sys.executable, "-c", program], check=True)
