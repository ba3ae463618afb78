"""Draws the beam, the predicted path and the access point as markers for RViz."""

import sys
from collections.abc import Iterable, Sequence

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from covrage_ros.beam.lobes import lobes
from covrage_ros.motion.quaternion import IDENTITY, ZERO, Quaternion, Vector, multiply, scaled
from covrage_ros.motion.tracker import Tracker
from covrage_ros.nodes.base import CovrageNode
from covrage_ros.nodes.pose_input import PoseInput
from covrage_ros.nodes.running import run_node
from covrage_ros.nodes.topics import subscribe_to_weights
from covrage_ros.plan import Plan, Status
from covrage_ros.settings import Settings

_BEAM_COLOURS = {
    Status.TRACKING: (0.1, 0.6, 1.0, 0.8),
    Status.STALE: (1.0, 0.6, 0.0, 0.8),
    Status.OUT_OF_VIEW: (0.6, 0.6, 0.6, 0.8),
    Status.SEARCHING: (0.8, 0.3, 0.9, 0.8),
}
_RED, _GREEN, _GREY = (1.0, 0.2, 0.2, 1.0), (0.2, 0.9, 0.3, 1.0), (0.7, 0.7, 0.7, 1.0)


class BeamView(CovrageNode):
    """The markers are placed in `view.frame` itself, so RViz needs no transforms."""

    def __init__(self) -> None:
        super().__init__("beam_view", ("View", "Array", "Access point", "Input"))
        self._tracker = Tracker(self.settings)
        self._shifter = self.settings.shifter()
        self._undrawn: Plan | None = None
        self._of_plan: list[Marker] = []
        self._markers = self.create_publisher(MarkerArray, "beam_markers", 1)
        self._input = PoseInput(self, self._tracker.add)
        subscribe_to_weights(self, self._on_plan, lambda reason: self.warn("weights", reason))
        self.every(0.1, self._input.search)
        self.every(1 / self.settings["view.rate"], self._draw)

    def reconfigure(self, settings: Settings) -> None:
        self._tracker.configure(settings)

    def _on_plan(self, plan: Plan) -> None:
        self._undrawn = plan

    def _draw(self) -> None:
        if not self._markers.get_subscription_count():
            return
        if plan := self._undrawn:
            self._undrawn, self._of_plan = None, self._plan_markers(plan)
        size, pose, sight = self.settings["view.size"], self._tracker.pose, self._tracker.sight
        origin = pose.position or ZERO
        panel = self._marker("array", Marker.CUBE, _GREY, (0.15 * size, 0.15 * size, 0.01 * size))
        for marker in (panel, *self._of_plan):
            _place(marker, origin, multiply(pose.orientation, sight.mount))
        direction, distance = sight.in_world(pose.position)
        offset = scaled(direction, distance or 1.5 * size)
        line = self._marker("line_of_sight", Marker.LINE_STRIP, _GREEN, (0.005 * size, 0, 0))
        line.points = _points([ZERO, offset])
        _place(line, origin, IDENTITY)
        target = self._marker("access_point", Marker.SPHERE, _GREEN, (0.08 * size,) * 3)
        _place(target, np.add(origin, offset).tolist(), IDENTITY)
        self._markers.publish(MarkerArray(markers=[*self._of_plan, panel, line, target]))

    def _plan_markers(self, plan: Plan) -> list[Marker]:
        size, calibration = self.settings["view.size"], self._shifter.calibration
        calibrated = calibration and calibration.offsets.shape == plan.array.shape
        weights = self._shifter.effective(plan.command) if calibrated else plan.command.weights
        beam = self._marker("beam", Marker.TRIANGLE_LIST, _BEAM_COLOURS[plan.status], (1, 1, 1))
        beam.points = _points((size * lobes(plan.array, weights)).reshape(-1, 3).tolist())
        path = self._marker("path", Marker.LINE_STRIP, _RED, (0.01 * size, 0, 0))
        path.points = _points(scaled(direction, size) for direction in plan.path.directions)
        if len(path.points) < 2:
            path.action = Marker.DELETE
        return [beam, path]

    def _marker(
        self, name: str, kind: int, colour: Sequence[float], scale: Sequence[float]
    ) -> Marker:
        marker = Marker(
            ns=name, type=kind, color=ColorRGBA(**dict(zip("rgba", colour, strict=True)))
        )
        marker.header.frame_id = self.settings["view.frame"]
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
        return marker


def _points(vectors: Iterable[Sequence[float]]) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in vectors]


def _place(marker: Marker, position: Vector, orientation: Quaternion) -> None:
    p, q = marker.pose.position, marker.pose.orientation
    p.x, p.y, p.z = position
    q.x, q.y, q.z, q.w = orientation


def main() -> int:
    return run_node(BeamView)


if __name__ == "__main__":
    sys.exit(main())
