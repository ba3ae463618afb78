"""robust with damped against covrage with linear, on motion that damped was not fitted to."""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import radians
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from common import one_blas_thread, show
from joblib import Parallel, delayed
from scipy.spatial.transform import Rotation

from covrage_ros.evaluation import fitting
from covrage_ros.evaluation.cases import REFERENCE, Case, Result, evaluate
from covrage_ros.evaluation.metrics import metrics
from covrage_ros.evaluation.truth import stretches
from covrage_ros.recordings.formats import find_recordings, open_recording
from covrage_ros.settings import Settings

OURS = {"algorithm": "robust", "predictor": "damped"}
USER_FOLDS = 4

Part = tuple[Sequence[Path], Mapping[str, Any]]
"""Recordings, and the settings to run them with."""


def trajectories(path: Path, values: Mapping[str, Any] | None = None) -> list[Any]:
    recording = open_recording(path, Settings(values))
    return [part.trajectory for part in stretches(recording, recording.settings)]


def examples(path: Path) -> fitting.Examples:
    return fitting.Examples.joined([fitting.varied_examples(each) for each in trajectories(path)])


def fitted_without(
    groups: Iterable[Sequence[Path]], data: Mapping[Path, fitting.Examples], stem: Path
) -> list[Part]:
    parts, synthetic = [], fitting.synthetic_examples()
    for i, group in enumerate(groups):
        others = [each for path, each in data.items() if path not in group]
        model = stem.with_suffix(f".{i}.json")
        model.write_text(fitting.fit(fitting.Examples.joined([*others, synthetic])).to_json())
        parts.append((group, {"damped.model": str(model)}))
    return parts


def pooled(parts: Sequence[Part], beam: Mapping[str, Any], speed: float) -> dict[str, Any]:
    results: list[Result] = []
    for paths, values in parts:
        evaluation = evaluate(paths, [Case(Settings({**REFERENCE, **values, **beam}), speed=speed)])
        assert not evaluation.errors, evaluation.errors
        results += evaluation.results
    return metrics(replace(results[0], scores=[s for result in results for s in result.scores]))


def compared(name: str, parts: Sequence[Part], speed: float = 1.0) -> list[str]:
    paper, ours = (pooled(parts, beam, speed) for beam in ({}, OURS))
    formats = {"error_ratio": ".2f", "outage": ".3%", "gain_p1_db": ".1f", "gain_median_db": ".1f"}
    return [name, *(f"{paper[key]:{spec}} / {ours[key]:{spec}}" for key, spec in formats.items())]


def degraded(source: Path, target: Path, skip: int = 1, noise_deg: float = 0.0) -> Part:
    """The OptiTrack recording, as a slower or noisier tracker would give it."""
    (motion,) = trajectories(source, {"input.axes": "y_up"})
    times, turns = motion.times[::skip], Rotation.from_quat(motion.quaternions[::skip])
    jitter = np.random.default_rng(0).normal(0, radians(noise_deg), (len(times), 3))
    rows = np.column_stack([times, (turns * Rotation.from_rotvec(jitter)).as_quat()])
    np.savetxt(target, rows, "%.9f", header="t qx qy qz qw")
    return [target], {}


def main(data: Path, scratch: Path) -> None:
    heads = list(find_recordings([data / "heads"]))
    known = dict(zip(heads, Parallel(-1)(delayed(examples)(path) for path in heads), strict=True))
    sets = {
        folder.name: list(find_recordings([folder]))
        for folder in sorted((data / "heads").iterdir())
    }
    by_set = fitted_without(sets.values(), known, scratch / "set")
    by_user = fitted_without(
        (heads[i::USER_FOLDS] for i in range(USER_FOLDS)), known, scratch / "user"
    )
    optitrack, questset, jackal = (
        next(find_recordings([data / "rigs" / name]))
        for name in ("optitrack", "questset", "jackal")
    )
    rows = [
        compared("heads, users left out", by_user),
        compared("heads, data sets left out", by_set),
        *(compared(f"of these, {name}", [part]) for name, part in zip(sets, by_set, strict=True)),
        compared("heads at twice the speed, data sets left out", by_set, speed=2),
        compared("OptiTrack headset, 120 Hz", [([optitrack], {"input.axes": "y_up"})]),
        compared("the same at 30 Hz", [degraded(optitrack, scratch / "slow.txt", skip=4)]),
        compared(
            "the same with 0.2 degrees of noise",
            [degraded(optitrack, scratch / "noisy.txt", noise_deg=0.2)],
        ),
        compared("Questset headset", [([questset], {"input.axes": "openxr"})]),
        compared("Jackal ground robot, odometry", [([jackal], {"input.type": "Odometry"})]),
        *(
            compared(
                f"synthetic head, {rate} Hz", [([Path("synthetic:head")], {"source.rate": rate})]
            )
            for rate in (30, 1000)
        ),
    ]
    show(
        "covrage + linear / robust + damped",
        ["motion", "error / hold", "outage", "p1 dB", "median dB"],
        rows,
    )


if __name__ == "__main__":
    one_blas_thread()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with heads/ and rigs/")
    with TemporaryDirectory() as folder:
        main(parser.parse_args().data, Path(folder))
