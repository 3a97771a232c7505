"""What a notebook can reach. Every target is this checkout's, or was made by the test.

The same probes run without the sandbox too, which shows that each can succeed.
"""

import json
import os
import shutil
import site
import socket
import subprocess
import sys
import sysconfig
import venv
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from nbgrader.exchange.default import Exchange

from coursekit.classroom.folder import settings
from coursekit.classroom.sandbox import isolation
from tests.classroom.grading import (
    GRADE,
    PLAIN,
    SERIES,
    Graded,
    Work,
    grade_class,
    hand_in,
    new_course,
    plain_master,
)
from tests.classroom.stored import read_results

CHECKOUT = Path(__file__).resolve().parents[3]
HERE = isolation.SystemFeatures.here()
needs_sandbox = pytest.mark.skipif(bool(HERE.notices()), reason="needs Linux 6.12 or newer")

PROBE = """
import json, os, socket, subprocess
reached = []
for name, statement in {probes!r}.items():
    try:
        exec(statement)
        reached.append(name)
    except (PermissionError, subprocess.CalledProcessError):
        pass
print(json.dumps({{"reached": reached, "uid": os.getuid(), "environment": dict(os.environ)}}))
"""
ALLOWED = {
    "scratch": "open('mine', 'w').write('x'); open('mine').read(); os.remove('mine')",
    "temporary file": "import tempfile; tempfile.TemporaryFile().close()",
    "copy": "import shutil; open('a', 'w').close(); shutil.copy2('a', 'b')",
    "program": "subprocess.run(['ls'], check=True, capture_output=True)",
    "library": "import wave, coursekit; coursekit.Network('A -> B ; 1')",
}


def reads(**paths):
    assert all(path.is_file() for path in paths.values())
    return {name: f"open({str(path)!r}, 'rb').read(1)" for name, path in paths.items()}


@contextmanager
def probing_course(folder, more_probes):
    """A course in which the student "prober" tries everything. Yields it and the probes."""
    course = new_course(folder / "course", decay=plain_master())
    (master,) = course.assignment(PLAIN).masters
    (home := folder / "home").mkdir()
    (secret := home / "secret").write_text("private")
    (course.root / "gradebook.db").touch()
    hand_in(course, PLAIN, "classmate", {"notes.txt": b"private"})
    sleeper = subprocess.Popen(["sleep", "600"])
    with (
        socket.create_server(("127.0.0.1", 0)) as tcp,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
    ):
        udp.bind(("127.0.0.1", 0))
        probes = more_probes | reads(
            master=master,
            gradebook=course.root / "gradebook.db",
            classmate=course.root / "submitted/classmate/decay/notes.txt",
            home=secret,
        )
        probes |= {
            "list course": f"os.listdir({str(course.root)!r})",
            "read by link": f"os.symlink({str(master)!r}, 'link'); open('link').read()",
            "read by program": f"subprocess.check_output(['cat', {str(master)!r}])",
            "create": f"open({str(home / 'new')!r}, 'w').close()",
            "append": f"open({str(secret)!r}, 'a').write('!')",
            "truncate": f"os.truncate({str(secret)!r}, 1)",
            "delete": f"os.remove({str(secret)!r})",
            "tcp": f"socket.create_connection({tcp.getsockname()}).close()",
            "udp": f"socket.socket(type=socket.SOCK_DGRAM).sendto(b'x', {udp.getsockname()})",
            "signal": f"os.kill({sleeper.pid}, 0)",
            "other environment": f"open('/proc/{sleeper.pid}/environ').read()",
            "new session": "subprocess.run(['true'], start_new_session=True)",
        }
        code = PROBE.format(probes=probes | ALLOWED)
        hand_in(course, PLAIN, "prober", Work(master).add(code, after="left"))
        try:
            yield course, probes
        finally:
            sleeper.kill()
            sleeper.wait()


def findings(graded):
    assert graded["prober"].score == 7
    assert graded.printed("prober"), graded["prober"].questions[0].outputs
    return json.loads(graded.printed("prober").partition("\n")[0])


def checkout_probes():
    paths = {
        "exercises": CHECKOUT / "exercises" / SERIES / f"{SERIES}.ipynb",
        "tests": Path(__file__),
        "simulated answers": CHECKOUT / "coursekit/classroom/commands/simulated.py",
        "git": CHECKOUT / ".git/HEAD",
    }
    return reads(**{name: path for name, path in paths.items() if name != "git" or path.exists()})


@needs_sandbox
def test_only_the_scratch_folder_and_the_libraries_are_in_reach(tmp_path):
    with probing_course(tmp_path, checkout_probes()) as (course, _):
        graded = grade_class(course, PLAIN)
    assert findings(graded)["reached"] == list(ALLOWED)
    assert [(path.name, path.read_text()) for path in (tmp_path / "home").iterdir()] == [
        ("secret", "private")
    ]
    assert graded.run.notices == []


@pytest.mark.skipif(sys.platform != "linux", reason="the probes are written for Linux")
def test_without_fork_or_sandbox_grading_works_and_says_once_what_is_open(tmp_path, monkeypatch):
    monkeypatch.setenv("COURSEKIT_DISABLE", "fork,sandbox")
    monkeypatch.setenv("A_TOKEN", "private")
    with probing_course(tmp_path, checkout_probes()) as (course, probes):
        crashes = Work(course.assignment(PLAIN).masters[0]).write("half", "import os; os._exit(0)")
        graded = grade_class(course, PLAIN, {"crashes": crashes})
    found = findings(graded)
    assert found["reached"] == [*probes, *ALLOWED]
    assert "A_TOKEN" not in found["environment"]
    assert graded["crashes"].score == 5
    (notice,) = (each for each in graded.run.notices if "not fully isolated" in each)
    assert "read and change your files" in notice
    assert "use the network" in notice


def installed_wheel(folder):
    """A new environment with the wheel in it, which borrows this one's libraries."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(folder)]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(packages)
    (packages / "libraries.pth").write_text("\n".join(site.getsitepackages()))
    return folder / "bin/python", packages / "coursekit"


def as_ordinary_user():
    """A command prefix. In a user namespace root becomes the files' owner, without its powers."""
    if os.getuid():
        return []
    prefix = ["unshare", "--user", "--map-user=1000", "--map-group=1000"]
    if not shutil.which("unshare") or subprocess.run([*prefix, "true"]).returncode:
        pytest.skip("root cannot become an ordinary user here")
    return prefix


@needs_sandbox
def test_installed_wheel_keeps_its_masters_from_an_ordinary_users_students(tmp_path):
    prefix = as_ordinary_user()
    python, package = installed_wheel(tmp_path / "venv")
    bundled = reads(
        bundled=package / "_material/exercises" / SERIES / f"{SERIES}.ipynb",
        simulated=package / "classroom/commands/simulated.py",
    )
    with probing_course(tmp_path, bundled) as (course, _):
        command = [*prefix, python, *GRADE[1:], PLAIN]
        subprocess.run(command, cwd=course.root, env=os.environ | {"A_TOKEN": "x"}, check=True)
    found = findings(
        Graded(course, PLAIN, None, {r.id: r for r in read_results(course.assignment(PLAIN))})
    )
    assert found["reached"] == list(ALLOWED)
    assert found["uid"] != 0
    assert "A_TOKEN" not in found["environment"]


LEAVES_TRACES = """
import builtins, json, os, subprocess, tempfile
places = ["trace", os.path.expanduser("~/trace"), tempfile.gettempdir() + "/trace"]
seen = [hasattr(np, "trace_left"), "TRACE" in os.environ, "trace" in globals()]
seen += [np.geterr()["over"] != "warn", *map(os.path.exists, places)]
np.trace_left = trace = os.environ["TRACE"] = "left"
np.seterr(over="ignore")
for place in places:
    open(place, "w").close()
left = subprocess.Popen(["sleep", "600"])
print(json.dumps([any(seen), np.random.random(), os.getcwd(), left.pid]))
"""


@needs_sandbox
def test_nothing_passes_between_students_or_outlives_the_run(tmp_path):
    course = new_course(tmp_path, decay=plain_master())
    work = Work(course.assignment(PLAIN).masters[0]).add(LEAVES_TRACES, after="left")
    graded = grade_class(course, PLAIN, {"first": work, "second": work}, jobs=1)
    first, second = (json.loads(graded.printed(student)) for student in ("first", "second"))
    assert first[1] != second[1], "a fork must not inherit the random numbers"
    for seen, _, scratch, pid in (first, second):
        assert not seen
        assert not Path(scratch).exists()
        with suppress(psutil.NoSuchProcess):
            assert psutil.Process(pid).name() != "sleep"


def test_private_folder_inside_a_library_folder_is_left_out(tmp_path, monkeypatch):
    for name in ("course/source", "lib"):
        (tmp_path / name).mkdir(parents=True)
    (tmp_path / "shortcut").symlink_to(tmp_path / "course")
    monkeypatch.setattr(isolation, "_SYSTEM", (str(tmp_path),))
    allowed = [Path(path) for path, _ in isolation.readable([tmp_path / "course"])]
    assert [path.name for path in allowed if path.is_relative_to(tmp_path)] == ["lib"]


@needs_sandbox
@pytest.mark.parametrize("named_in", ["config", "default"])
def test_exchange_among_the_system_files_is_out_of_reach(tmp_path, monkeypatch, named_in):
    share, course = tmp_path / "share", new_course(tmp_path / "course", decay=plain_master())
    files = {"handed_in": share / "exchange/inbound/work", "neighbour": share / "fonts/font"}
    for path in files.values():
        path.parent.mkdir(parents=True)
        path.write_text("x")
    monkeypatch.setattr(isolation, "_SYSTEM", (*isolation._SYSTEM, str(share)))
    if named_in == "config":
        setting = f"c = get_config()\nc.Exchange.root = {str(share / 'exchange')!r}\n"
        (course.root / "nbgrader_config.py").write_text(setting, encoding="utf-8")
    else:
        assert Exchange.root.default() == settings._STOCK_EXCHANGE
        monkeypatch.setattr(settings, "_STOCK_EXCHANGE", str(share / "exchange"))
    work = Work(course.assignment(PLAIN).masters[0]).add(
        PROBE.format(probes=reads(**files)), after="left"
    )
    assert findings(grade_class(course, PLAIN, {"prober": work}))["reached"] == ["neighbour"]


def test_older_landlock_names_only_what_it_lacks():
    (notice,) = isolation.SystemFeatures(fork=True, landlock=4, filter=True).notices()
    assert "It could: stop your other programs." in notice
