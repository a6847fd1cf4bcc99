"""The distribution, installed outside the checkout with nothing but its base dependencies."""

import os
import shutil
import subprocess
import sys
import venv

import pytest

from tests.support.cases import CASES, ROOT, mismatches

pytestmark = pytest.mark.packaging


def run(*command, cwd):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def from_wheel(folder):
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)  # By way of an sdist.
    return next(folder.glob("*.whl"))


def from_git(folder):
    """A repository of the files as they stand, so that uncommitted work is tested too."""
    source = folder / "source"
    for name in ("src", "services", "examples"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    run("git", "init", "--quiet", cwd=source)
    run("git", "add", ".", cwd=source)
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    run("git", *identity, "commit", "--quiet", "--message", "Test", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("source", [from_wheel, from_git])
def test_new_then_run_works_once_installed(source, tmp_path):
    venv.create(tmp_path / "venv")
    python, command = (tmp_path / "venv" / "bin" / name for name in ("python", "capmarket"))
    install = "install", "--no-compile", "--constraint", ROOT / "constraints.txt", source(tmp_path)
    run(sys.executable, "-m", "pip", "--python", python, *install, cwd=tmp_path)

    assert "sweep" in run(command, "--help", cwd=tmp_path)
    run(command, "new", "case", cwd=tmp_path)
    assert "14.53" in run(command, "run", "case", "--out", "out", cwd=tmp_path)
    assert mismatches(CASES["new-york-2025"], tmp_path / "out") == []
    assert "echarts" in (tmp_path / "out" / "report.html").read_text("utf-8")

    serve = subprocess.run([command, "serve"], cwd=tmp_path, capture_output=True, text=True)
    assert serve.returncode != 0
    assert "[server]" in serve.stderr
