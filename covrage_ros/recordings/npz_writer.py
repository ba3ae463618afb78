"""Writes plans to a NumPy .npz file, without holding them in memory."""

import shutil
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any
from zipfile import ZipFile

import numpy as np

from covrage_ros.files import staged
from covrage_ros.motion.pose import NS
from covrage_ros.plan import Plan

FORMAT_VERSION = 1

_ARRAYS: dict[str, tuple[str, Callable[[Plan], Any]]] = {
    "stamp": ("<f8", lambda plan: plan.stamp_ns / NS),
    "valid_from": ("<f8", lambda plan: plan.valid_from_ns / NS),
    "valid_until": ("<f8", lambda plan: plan.valid_until_ns / NS),
    "status": ("|u1", lambda plan: plan.status),
    "expected_gain_db": ("<f4", lambda plan: plan.expected_gain_db),
    "weights": ("<c8", lambda plan: plan.command.weights),
}


def write_npz(plans: Iterable[Plan], path: Path, overwrite: bool = False) -> int:
    """Returns the number of plans."""
    with staged(path, overwrite) as draft, ExitStack() as stack:
        # An array's header holds its length, so the rows wait on disk until that is known.
        spools = {name: stack.enter_context(TemporaryFile(dir=draft.parent)) for name in _ARRAYS}
        count, shape = 0, (0, 0)
        for plan in plans:
            count, shape = count + 1, plan.array.shape
            for name, (dtype, value) in _ARRAYS.items():
                spools[name].write(np.asarray(value(plan), dtype).tobytes())
        with ZipFile(draft, "w") as archive:
            for name, (dtype, _) in _ARRAYS.items():
                dimensions = (count, *shape) if name == "weights" else (count,)
                header = {"descr": dtype, "fortran_order": False, "shape": dimensions}
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array_header_1_0(member, header)
                    spools[name].seek(0)
                    shutil.copyfileobj(spools[name], member)
            with archive.open("format_version.npy", "w") as member:
                np.lib.format.write_array(member, np.array(FORMAT_VERSION))
    return count
