"""Reading YAML with plain errors, and writing output whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from covrage_ros.errors import CovrageError, SettingError


def read_yaml(path: Path, role: str) -> Any:
    """`role` names the option or parameter that gave the path."""
    try:
        return yaml.safe_load(path.expanduser().read_bytes())
    except OSError as error:
        raise SettingError(f"{role}: cannot read {path}: {error.strerror}") from None
    except yaml.YAMLError as error:
        reason = " ".join(str(error).replace('in "<byte string>",', "at").split())
        raise SettingError(f"{role}: {path} is not valid YAML: {reason}") from None


def check_output(
    path: Path, overwrite: bool, how: str = "pass --force", inputs: Iterable[Path] = ()
) -> None:
    """Refuse, before any work is done, an output that would fail or destroy something."""
    if not path.exists():
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise CovrageError(f"cannot write {path}: {folder} is not a writable folder")
        return
    for each in map(Path.resolve, inputs):
        in_bag = path.resolve().parent == each and (each / "metadata.yaml").is_file()
        if in_bag or each.is_relative_to(path.resolve()):
            raise CovrageError(f"{path} is part of the input; choose another name")
    if not overwrite:
        raise CovrageError(f"{path} exists; choose another name, or {how} to replace it")
    if path.is_dir() and any(
        entry.name != "metadata.yaml" and entry.suffix not in (".mcap", ".db3")
        for entry in path.iterdir()
    ):
        raise CovrageError(f"{path} is a folder that holds more than a bag; it is not replaced")


@contextmanager
def staged(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """A path to write a file or a bag to. It takes the final name only if the block succeeds."""
    check_output(path, overwrite)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=f".{path.name}.", suffix=".partial", dir=path.parent))
    except OSError as error:
        raise CovrageError(f"cannot write {path}: {error.strerror}") from None
    try:
        draft = stage / path.name
        yield draft
        check_output(path, overwrite)
        if path.is_dir() or (path.exists() and draft.is_dir()):
            path.rename(stage / f"{path.name}.replaced")
        draft.replace(path)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def write_text(path: Path, text: str, overwrite: bool = False) -> None:
    with staged(path, overwrite) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")
