"""How other nodes listen to the pose source."""

from covrage_ros.settings import Settings


def behind_pose_source(settings: Settings) -> dict[str, str]:
    """The source reads with the input.* parameters, and publishes one body in ROS axes."""
    tracked = settings["access_point.topic"] or settings["access_point.body"]
    return {
        "input.topic": "pose",
        "input.type": "auto",
        "input.body": "",
        "input.axes": "ros",
        "access_point.topic": "access_point" if tracked else "",
        "access_point.body": "",
    }
