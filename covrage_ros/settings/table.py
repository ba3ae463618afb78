"""The parameters. docs/parameters.md is generated from this table."""

from math import pi

from covrage_ros.beam.algorithms import ALGORITHMS
from covrage_ros.link.budget import ELEMENT_PATTERNS
from covrage_ros.motion.axes import AXES
from covrage_ros.motion.predictors import PREDICTORS
from covrage_ros.motion.synthetic import MOTIONS
from covrage_ros.settings.parameter import Parameter

MAX_SIDE = 256
_SEEDS = (0, 2**31 - 1)
_FORMATS = ("auto", "motive", "vicon", "nasrabadi", "tum", "table")
_EULER_ORDERS = ("xyz", "xzy", "yxz", "yzx", "zxy", "zyx")

GROUPS: dict[str, list[Parameter]] = {
    "Planning": [
        Parameter(
            "algorithm",
            "text",
            "covrage",
            "How the beam is shaped.",
            choices=tuple(ALGORITHMS),
            live=True,
        ),
        Parameter(
            "predictor",
            "text",
            "linear",
            "How the pose is predicted. oracle is offline only.",
            choices=(*PREDICTORS, "oracle"),
            live=True,
        ),
        Parameter(
            "horizon",
            "float",
            0.2,
            "Seconds of motion that one beam covers.",
            (0.001, 5),
            live=True,
        ),
        Parameter(
            "update_period",
            "float",
            0.1,
            "Seconds of pose time between plans; 0 for every pose.",
            (0, 60),
            live=True,
        ),
        Parameter(
            "actuation_delay",
            "float",
            0.0,
            "Seconds from a pose's stamp until its beam is in force.",
            (0, 2),
            live=True,
        ),
        Parameter("history", "float", 1.0, "Seconds of poses kept.", (0.5, 10)),
        Parameter(
            "linear.window",
            "float",
            0.035,
            "Seconds over which linear fits the angular velocity. Lengthen it for a noisy tracker.",
            (0.002, 0.5),
            live=True,
        ),
        Parameter(
            "damped.model", "text", "", "A file from `covrage fit`; empty for the built-in one."
        ),
        Parameter(
            "robust.caution",
            "float",
            0.5,
            "From highest typical gain (0) to least outage (1).",
            (0, 1),
            live=True,
        ),
    ],
    "Array": [
        Parameter("array.rows", "int", 32, "Elements along y.", (1, MAX_SIDE)),
        Parameter("array.cols", "int", 32, "Elements along x.", (1, MAX_SIDE)),
        Parameter("array.spacing", "float", 0.25, "Element pitch in wavelengths.", (0.05, 2)),
        Parameter("array.frequency", "float", 60e9, "Carrier in Hz.", (1e8, 1e13)),
        Parameter(
            "array.mount_rpy",
            "vector",
            (0.0, 0.0, 0.0),
            "Roll, pitch and yaw of the array frame in "
            "the body frame, in radians. Zeros face up; [0, 1.5708, 0] faces forward.",
        ),
        Parameter(
            "array.phase_bits", "int", 0, "Bits of the phase shifters; 0 is continuous.", (0, 16)
        ),
        Parameter(
            "array.phase_levels",
            "int",
            0,
            "Steps in a turn, for shifters that do not count in "
            "bits: 72 for 5-degree steps. 0 uses array.phase_bits.",
            (0, 65536),
        ),
        Parameter("array.calibration", "text", "", "A file from `covrage calibrate`."),
        Parameter("array.frame_id", "text", "array", "The frame id of weights and measurements."),
    ],
    "Access point": [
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
    "Input": [
        Parameter("input.topic", "text", "pose", "The pose topic, live or in a bag."),
        Parameter(
            "input.type",
            "text",
            "auto",
            "Its message type, such as sensor_msgs/msg/Imu or just "
            "Imu. auto finds it on the graph.",
        ),
        Parameter("input.body", "text", "", "The body to follow, where there are several."),
        Parameter(
            "input.axes", "text", "ros", "The source's axis convention.", choices=tuple(AXES)
        ),
        Parameter(
            "input.timeout",
            "float",
            0.2,
            "Seconds without a usable pose until STALE; at least three frames are waited for.",
            (0.02, 10),
            live=True,
        ),
    ],
    "Text files": [
        Parameter("input.format", "text", "auto", "The format of a text file.", choices=_FORMATS),
        Parameter(
            "input.columns",
            "text",
            "",
            "Column names for a file without a header, such as "
            "t,qw,qx,qy,qz. Write _ for a column to skip.",
        ),
        Parameter(
            "input.time_unit",
            "text",
            "auto",
            "The unit of the time column.",
            choices=("auto", "s", "ms", "us", "ns"),
        ),
        Parameter(
            "input.angle_unit",
            "text",
            "auto",
            "The unit of Euler angles.",
            choices=("auto", "rad", "deg"),
        ),
        Parameter(
            "input.length_unit",
            "text",
            "auto",
            "The unit of positions; auto is metres unless the file names another.",
            choices=("auto", "m", "cm", "mm"),
        ),
        Parameter(
            "input.euler_order",
            "text",
            "auto",
            "Order of Euler angles about x, y and z, each about the already turned axes.",
            choices=("auto", *_EULER_ORDERS),
        ),
    ],
    "Link budget": [
        Parameter("link.eirp_dbm", "float", 30.0, "The access point's EIRP.", (-100, 100)),
        Parameter(
            "link.distance",
            "float",
            3.0,
            "Metres to the access point, when positions are unknown.",
            (0.01, 1e5),
        ),
        Parameter(
            "link.path_loss_exponent", "float", 2.0, "Exponent of the log-distance model.", (1, 8)
        ),
        Parameter(
            "link.extra_loss_db",
            "float",
            0.0,
            "Further loss: cables, radome, receiver offset.",
            (-100, 200),
        ),
        Parameter(
            "link.element_pattern",
            "text",
            "isotropic",
            "The element's power pattern.",
            choices=tuple(ELEMENT_PATTERNS),
        ),
        Parameter(
            "link.margin_db",
            "float",
            10.0,
            "For rates against a margin: how far a steered beam is "
            "above the top rate's sensitivity.",
            (-50, 100),
        ),
    ],
    "Pose source": [
        Parameter(
            "source.recording",
            "text",
            "",
            "A recording to play, read with the input.* parameters; empty for synthetic motion.",
        ),
        Parameter("source.motion", "text", "head", "The synthetic motion.", choices=tuple(MOTIONS)),
        Parameter("source.seed", "int", 0, "Seed of the head motion.", _SEEDS),
        Parameter("source.sweep_deg_s", "float", 120.0, "Speed of the sweep.", (-600, 600)),
        Parameter("source.rate", "float", 120.0, "Synthetic poses a second.", (1, 2000)),
        Parameter(
            "source.type",
            "text",
            "auto",
            "Publish PoseStamped or Imu. auto is Imu for a recording with a gyro.",
            choices=("auto", "pose", "imu"),
        ),
        Parameter(
            "source.speed",
            "float",
            1.0,
            "Playback speed. Stamps stay in the motion's own time.",
            (0.01, 100),
        ),
        Parameter("source.loop", "bool", False, "Start again at the end."),
        Parameter(
            "source.duration", "float", 0.0, "Seconds of motion to play; 0 for all.", (0, 1e7)
        ),
        Parameter(
            "source.subscribers",
            "int",
            0,
            "Subscribers to wait for before the first pose.",
            (0, 100),
        ),
    ],
    "Driver": [
        Parameter(
            "driver.wiring",
            "ints",
            (),
            "For each device channel, the flat index of its element; empty for row-major order.",
        ),
        Parameter("driver.mirror_phase", "bool", False, "Whether a higher code lowers the phase."),
        Parameter(
            "driver.measurement_rate",
            "float",
            100.0,
            "Power readings a second, besides the one after each write.",
            (0.1, 2000),
        ),
        Parameter(
            "driver.max_age",
            "float",
            0.0,
            "Skip weights that arrive this many seconds after "
            "valid_until. Needs agreeing clocks; 0 applies all.",
            (0, 1e6),
        ),
    ],
    "Simulated array": [
        Parameter(
            "sim.delay", "float", 0.0, "Seconds from receiving weights to applying them.", (0, 10)
        ),
        Parameter(
            "sim.write_time", "float", 0.0, "Seconds for which a write blocks the device.", (0, 10)
        ),
        Parameter("sim.seed", "int", 0, "Seed of all impairments.", _SEEDS),
        Parameter(
            "sim.phase_error",
            "float",
            0.0,
            "Each element's fixed phase error is uniform within this many radians to either side.",
            (0, round(pi + 0.005, 2)),
        ),
        Parameter(
            "sim.gain_error_db", "float", 0.0, "Standard deviation of the elements' gains.", (0, 10)
        ),
        Parameter("sim.dead_elements", "int", 0, "How many elements are dead.", (0, MAX_SIDE**2)),
        Parameter("sim.loss", "float", 0.0, "Share of updates that are lost.", (0, 1)),
        Parameter("sim.noise_db", "float", 0.0, "Standard deviation of a power reading.", (0, 20)),
        Parameter(
            "sim.blockage_share", "float", 0.0, "Share of time with the path blocked.", (0, 1)
        ),
        Parameter(
            "sim.blockage_duration", "float", 0.3, "Seconds that one blockage lasts.", (0.001, 60)
        ),
        Parameter("sim.blockage_db", "float", 20.0, "Loss during a blockage.", (0, 100)),
        Parameter(
            "sim.wiring", "ints", (), "The device's true wiring, which driver.wiring must match."
        ),
        Parameter(
            "sim.mirror_phase",
            "bool",
            False,
            "The device's true sign, which driver.mirror_phase must match.",
        ),
    ],
    "Hardware-in-the-loop limits": [
        Parameter("hil.duration", "float", 10.0, "Seconds for which the loop runs.", (0.5, 3600)),
        Parameter(
            "hil.max_power_error_db",
            "float",
            3.0,
            "Largest median distance between measured and expected power.",
            (0, 100),
        ),
        Parameter(
            "hil.max_outage",
            "float",
            0.1,
            "Largest share of readings more than 20 dB below a steered beam's expected power.",
            (0, 1),
        ),
        Parameter(
            "hil.max_delay",
            "float",
            0.1,
            "Largest 95th percentile of the seconds from a pose until its weights are in force.",
            (0, 60),
        ),
        Parameter(
            "hil.max_lost",
            "float",
            0.1,
            "Largest share of weights that never came into force.",
            (0, 1),
        ),
    ],
    "View": [
        Parameter(
            "view.frame", "text", "world", "The frame id of the markers: RViz's fixed frame."
        ),
        Parameter("view.rate", "float", 20.0, "Marker updates a second.", (0.1, 120)),
        Parameter(
            "view.size", "float", 1.0, "Metres that the array's peak gain is drawn as.", (0.01, 100)
        ),
    ],
    "Recorder": [
        Parameter("record.output", "text", "", "The rosbag2 folder that the recorder writes."),
        Parameter("record.overwrite", "bool", False, "Whether it may replace an existing bag."),
    ],
}

PARAMETERS = {parameter.name: parameter for group in GROUPS.values() for parameter in group}
