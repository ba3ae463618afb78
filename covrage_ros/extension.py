"""Loads the optional compiled kernel. Without it, NumPy gives the same plans more slowly.

COVRAGE_KERNEL=0 in the environment leaves it unused.
"""

import os
from importlib import import_module
from typing import Any

_VERSION = 4


def _load() -> Any:
    try:
        module = import_module("covrage_ros._kernel")
    except ImportError:
        return None
    return module if module.VERSION == _VERSION and os.getenv("COVRAGE_KERNEL") != "0" else None


kernel = _load()
