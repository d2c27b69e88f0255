"""flowrig as a user installs it: away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

import flowrig
from tests.support import ROOT


def run(*command, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The files that git does not ignore, as they are now, in a repository of their own."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("shared", "services"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    run("git", "init", "--quiet", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "--no-gpg-sign",
        "-qm",
        "All",
        cwd=folder,
    )
    return folder


@pytest.mark.xdist_group("packaging")
@pytest.mark.parametrize("form", ["wheel", "git"])
def test_an_installed_flowrig_runs_the_demo(repository, tmp_path, form):
    """The dependencies are borrowed from this environment, so nothing is fetched. Its own flowrig is not seen."""
    source = f"git+{repository.as_uri()}"
    if form == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, repository)
        (source,) = tmp_path.glob("flowrig-*.whl")
        with zipfile.ZipFile(source) as wheel:
            assert all(name.startswith("flowrig") for name in wheel.namelist())
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    python, (packages,) = tmp_path / "venv/bin/python", tmp_path.glob("venv/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(python, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--ignore-installed", source)
    assert run(python, "-c", "import flowrig; print(flowrig.__file__)", cwd=tmp_path).startswith(str(packages))
    assert "Against the simulator's truth" in run(tmp_path / "venv/bin/flowrig", "demo", cwd=tmp_path)


def test_the_library_loads_no_server():
    loaded = run(sys.executable, "-c", "import sys, flowrig; print(*sys.modules)").split()
    assert not {"fastapi", "sqlalchemy", "aiokafka"} & set(loaded)


def test_the_public_names_are_those_that_the_manual_has():
    manual = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    assert [name for name in flowrig.__all__ if f"`{name}" not in manual] == []
