"""How to read the poses that we publish or record."""

from covrage_ros.settings import Settings


def behind_pose_source(settings: Settings) -> dict[str, str]:
    """The source reads with the input.* parameters, and publishes one body in ROS axes."""
    tracked = settings["access_point.topic"] or settings["access_point.body"]
    return own_topics("pose", "access_point" if tracked else "")


def own_topics(pose: str, access_point: str) -> dict[str, str]:
    """The parameters that read topics we wrote ourselves: one body each, in ROS axes."""
    return {
        "input.topic": pose,
        "input.type": "auto",
        "input.body": "",
        "input.axes": "ros",
        "access_point.topic": access_point,
        "access_point.body": "",
    }
