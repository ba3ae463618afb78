"""What can be wrong with a pose stream, and what to do about it."""

from collections.abc import Mapping
from enum import Enum


class Fault(Enum):
    """Each value is the advice that a warning gives."""

    INVALID_QUATERNION = (
        "poses dropped: the quaternion is zero, NaN or far from unit length. "
        "Trackers send this for an occluded body; check the markers."
    )
    BODY_MISSING = "frames lack the tracked body. Check input.body and the markers."
    NO_ORIENTATION = (
        "IMU messages have no orientation (orientation_covariance[0] is -1). Run an orientation "
        "filter, such as imu_filter_madgwick, and use its output."
    )
    ORIENTATION_STUCK = (
        "IMU messages keep one orientation while the gyro turns. Run an orientation filter, "
        "such as imu_filter_madgwick, and use its output."
    )
    GYRO_DISAGREES = (
        "plans ignored the gyro, which disagrees with the orientation. "
        "It must be in rad/s and in the body frame."
    )
    INVALID_POSITION = "positions are not finite; the last good one is used. Check the tracker."
    UNREADABLE = "messages could not be decoded. Check that input.type matches the publisher."
    LATE = "poses dropped: older than the newest. Check for a second publisher on the topic."
    ZERO_STAMP = "poses have no stamp, so arrival time is used. Stamp them in the driver."
    TIME_JUMP = "jumps in time restarted the history. This is normal when a bag loops."
    BURST = (
        "poses came in bursts or shared a stamp, and were retimed. "
        "Let the driver stamp them with the tracker's own time."
    )
    OUTLIER = (
        "poses dropped: they jumped away and back. "
        "If markers are being swapped, make their layout asymmetric."
    )
    JUMP = "lasting jumps of the pose restarted the history. Check the tracker's coverage."
    FROZEN = (
        "times the pose froze under fresh stamps, as in an occlusion. "
        "Check the markers, or let the driver skip untracked frames."
    )

    @property
    def key(self) -> str:
        return self.name.lower()

    def told(self, count: int) -> str:
        return f"{count} {self.value}"


def told(faults: Mapping[Fault, int]) -> list[str]:
    """For each fault, how often it came and what to do."""
    return [fault.told(count) for fault, count in faults.items()]
