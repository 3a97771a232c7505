import pytest

from coursekit.classroom.folder.course import CourseError
from coursekit.classroom.publishing.requirements import public_requirements


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "requirements.txt").write_bytes(text.encode())
        return public_requirements(tmp_path / "requirements.txt")

    return read


@pytest.mark.parametrize(
    "line",
    [
        "pandas @ file:///build/pandas_17/work",
        "pandas@FILE:wheels/pandas",
        "pandas \\\n  @ fi\\\nle:///build/pandas",
        "tools @ git+file:///home/me/tools",
        "tools @ ../tools",
        "tools===/home/me/tools",
        "git+file:///home/me/tools#egg=tools",
        ".",
        ".[dev]",
        "-e .",
        "--editable=../tools",
        "/home/me/tools",
        "~/tools",
        "vendor/tools",
        "${HOME}/tools",
        r"C:\Users\me\tools",
        r"\\server\share\tools",
        "tools-1.0-py3-none-any.whl",
        "tools-1.0.tar.gz[extra] ; python_version > '3'",
        "-rbase.txt",
        "--requirement base.txt",
        "--constraint=pins.txt",
        "-f wheels",
        "--find-links=file:///wheels",
        "--pre --find-links wheels",
        "--index-url /srv/simple",
        "--extra-index-url http://localhost:8080/simple",
        "tools --config-settings=include=/home/me",
        "tools @ https://me:secret@example.org/tools.zip",
        "https://example.org/tools.zip?private_token=secret",
        "CourseKit>=0.1",
    ],
)
def test_what_only_works_here_is_refused_by_its_line(read, line):
    with pytest.raises(CourseError, match=r"requirements\.txt:\n  line 3 ") as refusal:
        read(f"# Extras\r\npint==0.25\r\n{line}\r\n")
    assert "secret" not in str(refusal.value)


def test_what_works_anywhere_is_kept(read):
    lines = [
        "--extra-index-url https://example.org/simple",
        "--only-binary=:all:",
        "pandas[excel] >=2, <3 ; python_version >= '3.11'",
        "zope.interface",
        "tools @ git+https://example.org/O/tools.git@v1#subdirectory=src",
        "https://example.org/tools-1.0-py3-none-any.whl",
    ]
    assert read("\n".join(lines)) == lines


def test_comments_and_hashes_stay_behind(read):
    compiled = (
        "pint==0.25 \\\n    --hash=sha256:0a1b\n    # via -r /home/me/base.in\nsix  # C:\\old"
    )
    assert read(compiled) == ["pint==0.25", "six"]
