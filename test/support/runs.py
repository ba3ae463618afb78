"""Small headsets, for tests of recorded runs."""

import json

PANELS = {
    "algorithm": "robust",
    "array.rows": 8,
    "array.cols": 8,
    "array.spacing": 0.5,
    "panels.names": ("front", "back"),
    "panels.front.mount_rpy": (0.0, 0.8, 0.0),
    "panels.back.mount_rpy": (0.0, -0.8, 0.0),
}


def as_arguments(values):
    return [f"--set={name}={json.dumps(value)}" for name, value in values.items()]


def three_elements(folder):
    (file := folder / "three.csv").write_text("x,y\n0,0\n0.5,0.1\n0.2,0.7\n")
    return file
