"""What a wheel carries, which way imports point, and what Binder is told to install."""

import sys
import tomllib
import zipfile
from pathlib import Path

import nbformat
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from coursekit.classroom.commands.release import release
from coursekit.classroom.folder.course import Course
from coursekit.classroom.folder.files import visible_files
from coursekit.classroom.publishing.environment import student_package, unlisted
from coursekit.classroom.sandbox.names import imported_in
from tests.binder_steps import run

CHECKOUT = Path(__file__).parents[1]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
REQUIREMENTS = (CHECKOUT / "binder/requirements.txt").read_text(encoding="utf-8")
NAME = "05-series-reactions"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A wheel's contents. It is built from the source archive, so that both are tried."""
    folder = tmp_path_factory.mktemp("wheel")
    run([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, CHECKOUT], folder)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def names_under(folder):
    return set(map(Path, visible_files(folder)))


@pytest.mark.parametrize("part", ["lectures", "exercises", "binder", "classroom/pages/templates"])
def test_the_wheel_carries(installed, part):
    here, there = (f"coursekit/{part}", part) if "/" in part else (part, f"_material/{part}")
    assert names_under(installed / "coursekit" / there) == names_under(CHECKOUT / here) != set()


def test_the_wheel_works_outside_the_checkout_and_publishes_no_master(installed, tmp_path):
    def python(*arguments, cwd=tmp_path):
        return run([sys.executable, *arguments], cwd, {"PYTHONPATH": str(installed)})

    where = python(
        "-c", "from coursekit.classroom.folder.course import material; print(material())"
    )
    assert Path(where.strip()) == installed / "coursekit/_material"
    python("-m", "coursekit", "init", "course")
    release(Course(tmp_path / "course").assignment(NAME))
    said = python("-m", "coursekit", "publish", "../students", cwd=tmp_path / "course")
    assert f"Assignments: {NAME}\n" in said
    names = names_under(tmp_path / "students")
    notebooks = {n.as_posix() for n in names if n.suffix == ".ipynb" and n.parts[0] != "lectures"}
    assert notebooks == {f"exercises/{NAME}/{NAME}.ipynb"}


@pytest.fixture(scope="module")
def imports():
    """What each file of the student part imports, inside its functions too."""
    files = student_package().items()
    return {name: imported_in(text.decode()) for name, text in files if name.endswith(".py")}


def test_imports_point_one_way(imports):
    for name, modules in imports.items():
        banned = ["nbgrader", "coursekit.classroom", "coursekit.cli"]
        if name.startswith("coursekit/kinetics"):
            banned += ["ipywidgets", "coursekit.checks", "coursekit.figures"]
        assert not [module for module in modules if module.startswith(tuple(banned))], name


def test_importing_coursekit_loads_nothing_heavy(tmp_path):
    loaded = run([sys.executable, "-c", "import coursekit, sys; print(*sys.modules)"], tmp_path)
    assert not {"sympy", "matplotlib", "nbgrader", "ipywidgets"} & set(loaded.split())


def top_level(modules):
    return {module.partition(".")[0] for module in modules}


def test_binder_pins_all_that_a_student_imports(imports):
    modules = {module for found in imports.values() for module in found}
    for path in [*CHECKOUT.glob("lectures/*.ipynb"), *CHECKOUT.glob("exercises/*/*.ipynb")]:
        code = (cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
        modules |= {module for source in code for module in imported_in(source)}
    assert unlisted(top_level(modules), REQUIREMENTS) == []
    assert unlisted(top_level(modules), REQUIREMENTS.replace("pillow==", "#")) == ["PIL"]


def test_binder_pins_every_dependency_at_a_version_that_the_package_accepts():
    lines = (REQUIREMENTS + (CHECKOUT / "binder/constraints.txt").read_text()).splitlines()
    pins = [line.split("==") for line in lines if line and not line.startswith("#")]
    versions = {canonicalize_name(name): version for name, version in pins}
    for wanted in map(Requirement, PROJECT["dependencies"]):
        assert versions[canonicalize_name(wanted.name)] in wanted.specifier, wanted
