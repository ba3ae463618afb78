"""What the benchmarks share."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from covrage_ros.evaluation.tables import Table


def show(
    title: str, header: Sequence[str], rows: Sequence[Sequence[object]], labels: int = 1
) -> None:
    """Prints a Markdown table. Floats get two decimals."""
    cells = [[f"{c:.2f}" if isinstance(c, float) else str(c) for c in row] for row in rows]
    print(Table(title, header, cells, labels).text(), end="\n\n", flush=True)


def one_blas_thread() -> None:
    """Starts the script again if NumPy was not loaded as the nodes load it."""
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        os.execve(
            sys.executable, [sys.executable, *sys.argv], {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        )


def resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
