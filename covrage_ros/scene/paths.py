"""From a forecast of the body to a route's path as one panel sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, hypot, radians, sqrt, tau

from covrage_ros.beam.path import UVPath
from covrage_ros.motion.forecast import Forecast
from covrage_ros.motion.pose import Pose
from covrage_ros.motion.quaternion import (
    Quaternion,
    Vector,
    added,
    conjugate,
    multiply,
    rotate,
    turned,
)
from covrage_ros.motion.sight import uv_spread
from covrage_ros.motion.uncertainty import Uncertainty

_STEP = radians(8)


@dataclass(frozen=True, slots=True)
class Outlook:
    """The body's predicted motion from its newest pose. Times are seconds ahead of that."""

    now: Pose
    forecast: Forecast
    uncertainty: Uncertainty

    def orientation(self, ahead: float) -> Quaternion:
        return turned(self.now.orientation, self.forecast.turn(ahead))

    def position(self, ahead: float) -> Vector | None:
        return self.now.position and added(self.now.position, self.forecast.velocity, ahead)

    def angle(self, start: float, end: float) -> float:
        return hypot(*added(self.forecast.turn(end), self.forecast.turn(start), -1))

    def path(
        self,
        start: float,
        end: float,
        mount: Quaternion,
        source: Vector | Callable[[Vector | None], Vector],
        doubt: Vector | None = None,
    ) -> UVPath:
        """`source` is the route's direction in the poses' world, or gives it for a position.

        `doubt` (uu, uv, vv) adds to the forecast's own spread.
        """
        forecast, angle = self.forecast, self.angle(start, end)
        if angle > tau:
            # After one whole revolution the path only repeats itself.
            end, angle = start + (end - start) * tau / angle, tau
        steps = max(2 * len(forecast.ahead) // 3 + 3, ceil(angle / _STEP))
        interval = (end - start) / steps
        directions = [
            rotate(
                conjugate(multiply(self.orientation(ahead), mount)),
                source(self.position(ahead)) if callable(source) else source,
            )
            for ahead in [start + i * interval for i in range(steps + 1)]
        ]

        def spread(index: float) -> Vector:
            error = self.uncertainty.spread(forecast, start + index * interval)
            own = uv_spread(mount, directions[int(index)], error)
            return added(own, doubt) if doubt else own

        return UVPath(directions, spread)


def shifted(path: UVPath, offset: complex) -> UVPath:
    """The same path, moved in UV as far as it stays in front."""
    du, dv = offset.real, offset.imag
    directions = []
    for x, y, z in path.directions:
        rest = 1 - (x + du) ** 2 - (y + dv) ** 2
        directions.append((x + du, y + dv, sqrt(rest)) if rest > 0 and z > 0 else (x, y, z))
    return UVPath(directions, path.spread)
