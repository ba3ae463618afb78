"""Panels, access points and the room."""

from covrage_ros.settings.parameter import Parameter

GROUPS: dict[str, list[Parameter]] = {
    "Access point": [
        Parameter(
            "access_points.names",
            "names",
            (),
            "Several access points. `access_points.NAME.KEY` sets `access_point.KEY` for one.",
        ),
        Parameter(
            "access_point.direction",
            "vector",
            (1.0, 0.0, 1.0),
            "World vector toward it, in ROS "
            "axes. Used when its position, or the pose's, is unknown.",
            live=True,
        ),
        Parameter(
            "access_point.position",
            "vector",
            None,
            "Its place in the world, in ROS axes and metres.",
            live=True,
        ),
        Parameter(
            "access_point.topic",
            "text",
            "",
            "A topic that tracks it, in input.axes. Overrides the position once it is heard.",
        ),
        Parameter(
            "access_point.body", "text", "", "Its name, on access_point.topic or else on the input."
        ),
    ],
}
