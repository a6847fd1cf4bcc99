"""A release's case folders, each with the result tables that the release wrote for it."""

import shutil
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from capmarket import run_case
from tests.promises import archives
from tests.support.cases import CASES

ARCHIVE = "cases.tar.xz"


def names_in(release):
    with tarfile.open(release / ARCHIVE) as tar:
        return sorted({name.split("/")[1] for name in tar.getnames() if name.startswith("cases/")})


def record(release):
    with TemporaryDirectory() as draft:
        for name, folder in CASES.items():
            inputs = shutil.ignore_patterns("expected")
            shutil.copytree(folder, Path(draft, "cases", name), ignore=inputs)
            run_case(folder).write(Path(draft, "results", name))
        files = archives.files_in(Path(draft))
        kept = {name: path for name, path in files.items() if path.suffix != ".html"}
        archives.pack(release / ARCHIVE, kept)
