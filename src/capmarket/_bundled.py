"""The example cases that come with the package."""

import shutil
from os import PathLike
from pathlib import Path

DEFAULT_EXAMPLE = "new-york-2025"


def examples_folder() -> Path:
    """A wheel carries the examples inside the package; a checkout has them at its top."""
    package = Path(__file__).parent
    return packed if (packed := package / "_examples").is_dir() else package.parents[1] / "examples"


def example_names() -> list[str]:
    """The names of the bundled examples."""
    return sorted(path.parent.name for path in examples_folder().glob("*/market.toml"))


def new_case(directory: str | PathLike[str], example: str = DEFAULT_EXAMPLE) -> Path:
    """Copy a bundled example into a folder that is new or empty, and return its path."""
    target = Path(directory)
    if example not in (names := example_names()):
        raise ValueError(f"there is no example {example!r}; choose from {', '.join(names)}")
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise FileExistsError(f"{target} already exists and is not an empty folder")
    target.mkdir(parents=True, exist_ok=True)
    # Not expected/, which the first edit would make wrong.
    for source in filter(Path.is_file, (examples_folder() / example).iterdir()):
        shutil.copyfile(source, target / source.name)
    return target
