"""The example cases that come with the package."""

from os import PathLike
from pathlib import Path

from capmarket._case.blank import blank_files

DEFAULT_EXAMPLE = "new-york-2025"


def examples_folder() -> Path:
    """Where the examples are: inside the package in a wheel, and at the top of a checkout."""
    package = Path(__file__).parent
    return packed if (packed := package / "_examples").is_dir() else package.parents[1] / "examples"


def example_names() -> list[str]:
    """The names of the bundled examples."""
    return sorted(path.parent.name for path in examples_folder().glob("*/market.toml"))


def new_case(
    directory: str | PathLike[str], example: str = DEFAULT_EXAMPLE, *, blank: bool = False
) -> Path:
    """Copy a bundled example into a folder that is new or empty, and return its path.

    With `blank`, write empty tables with their headers and a commented market file instead.
    """
    target = Path(directory)
    if example not in (names := example_names()):
        raise ValueError(f"there is no example {example!r}; choose from {', '.join(names)}")
    require_empty(target)
    target.mkdir(parents=True, exist_ok=True)
    for name, data in (blank_files() if blank else _files_of(example)).items():
        (target / name).write_bytes(data)
    return target


def require_empty(folder: Path) -> None:
    """Raise `FileExistsError` unless a case can be written here without replacing anything."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise FileExistsError(f"{folder} already exists and is not an empty folder")


def _files_of(example: str) -> dict[str, bytes]:
    """An example's inputs. Its `expected` folder is left out: the first edit would outdate it."""
    paths = filter(Path.is_file, (examples_folder() / example).iterdir())
    return {path.name: path.read_bytes() for path in paths}
