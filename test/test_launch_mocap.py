import sys
import unittest
from pathlib import Path

# launch_test does not put this folder on the path.
sys.path.insert(0, str(Path(__file__).parent))

from support import launching

# isort: split
import launch_testing
import pytest

from covrage_ros.motion.pose import Sample
from support import EPOCH_NS, gain_db
from support.ros import weights_of


@pytest.mark.launch_test
def generate_test_description():
    return launching.included("mocap", topic="vrpn/headset", axes="y_up", access_point="[0, 1, 1]")


class TestRunning(launching.WithPeer):
    def test_topic_axes_and_access_point_are_taken(self):
        weights, publisher = self.peer.weights(), self.peer.publisher(topic="vrpn/headset")
        # Turned left by 90 degrees about Motive's y, which puts the access point straight ahead.
        self.peer.play(
            publisher,
            [Sample(EPOCH_NS + i * 10**7, (0, 0.7071, 0, 0.7071)) for i in range(400)],
            0.01,
        )
        assert max(gain_db(weights_of(message), [0.7071, 0]) for message in weights) > 30


@launch_testing.post_shutdown_test()
class TestEnd(unittest.TestCase):
    def test_the_beamformer_exits_cleanly(self, proc_info):
        assert launching.exit_codes(proc_info) == [0]
