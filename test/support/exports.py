"""One motion in the layouts of real tools: 2 s at 50 Hz, yaw 20 + 30 t, pitch 10, roll 5."""

import numpy as np
from scipy.spatial.transform import Rotation

FRAMES = np.arange(101)
TIMES = FRAMES / 50
ANGLES = np.outer(TIMES, [30, 0, 0]) + np.array([20, 10, 5])
TURNS = Rotation.from_euler("ZYX", ANGLES, degrees=True)
PLACES = np.outer(TIMES, [0.2, 0, 0]) + np.array([1, 2, 1.6])
GYRO = TURNS.inv().apply([0, 0, np.radians(30)])
Q = TURNS.as_quat()
WXYZ = Q[:, [3, 0, 1, 2]]
RPY = ANGLES[:, ::-1]
BY_ROWS = TURNS.as_matrix().reshape(-1, 9)
BY_COLUMNS = TURNS.inv().as_matrix().reshape(-1, 9)
STAMPS = 1_700_000_000 * 10**9 + FRAMES * 20_000_000
WAND = Rotation.from_euler("z", -100 - 50 * TIMES[:, None], degrees=True)
WAND_PLACES = np.outer(TIMES, [0, 0.1, 0]) + np.array([3, 0, 1])


def lines(*columns, separator=","):
    """A column is an array, or one text for all rows."""

    def cells(column, row):
        values = [column] if isinstance(column, str) else np.ravel(column[row]).tolist()
        return [f"{x:.7f}" if isinstance(x, float) else str(x) for x in values]

    return [separator.join(x for c in columns for x in cells(c, row)) + "\n" for row in FRAMES]


def table(header, *columns, separator=","):
    return header.replace(",", separator) + "\n" + "".join(lines(*columns, separator=separator))


def in_turns(header, *bodies):
    return header + "\n" + "".join(line for frame in zip(*bodies, strict=True) for line in frame)


def tf_header(count):
    fields = [
        *("header.seq", "header.stamp", "header.frame_id", "child_frame_id"),
        *(f"transform.translation.{axis}" for axis in "xyz"),
        *(f"transform.rotation.{axis}" for axis in "xyzw"),
    ]
    return ",".join(["%time", *(f"field.transforms{i}.{f}" for i in range(count) for f in fields)])


TF_HEAD = (FRAMES, STAMPS, "world", "head", PLACES, Q)
TF_WAND = (FRAMES, STAMPS, "world", "wand", WAND_PLACES, WAND.as_quat())
ARRIVALS = STAMPS + 3_000_000 + 1_000_000 * (FRAMES % 3)
MANAGER = "// General information: \n//  MT Manager version: 2021.4.0\n// Coordinate system: ENU\n"
AWINDA = "// Start Time: Unknown\n// Update Rate: 50.0Hz\n"
DOT = "sep=,\nDeviceTag:,1\nOutputRate:,50Hz\nMeasurement Mode:,Custom\nStartTime: ,2025-07-11\n\n"
MAT = ",".join(f"Mat[{row}][{column}]" for column in "123" for row in "123")
QUAT = "Quat_q0,Quat_q1,Quat_q2,Quat_q3"
DQ = "dq_W,dq_X,dq_Y,dq_Z"
STEPS = np.tile([0.999986, -0.000909, 0.000449, 0.005137], (101, 1))
QTM_TITLES = "X,Y,Z,Roll,Pitch,Yaw,Residual," + ",".join(f"Rot[{i}]" for i in range(9))
QTM_HEAD = (1000 * PLACES, RPY, "0.4", BY_COLUMNS)
QTM_WAND = (1000 * WAND_PLACES, RPY, "0.4", WAND.inv().as_matrix())
KITTI = np.concatenate([TURNS.as_matrix(), PLACES[:, :, None]], axis=2)
HEAD = {"input.body": "head"}
RATE = {"input.rate": 50}


def qualisys(titles, *columns, frequency=50):
    header = (
        f"NO_OF_FRAMES,101\nNO_OF_CAMERAS,8\nNO_OF_BODIES,2\nFREQUENCY,{frequency}\n"
        f"DATA_INCLUDED,6D\nBODY_NAMES,wand,head{titles}"
    )
    return table(header, *columns, separator="\t")


def section(title, rate, names, columns, units, *values):
    header = f"{title}\n{rate}\n,,{names}\nFrame,Sub Frame,{columns}\n,,{units}"
    return table(header, FRAMES + 1, "0", *values) + "\n"


_POSE = ("RX,RY,RZ,TX,TY,TZ", "deg,deg,deg,mm,mm,mm")
SEGMENTS = section("Segments", 50, "Ann:Head", *_POSE, TURNS.as_rotvec(degrees=True), 1000 * PLACES)
JOINTS = section("Joints", 50, "Ann:Neck_Head", *_POSE, RPY, PLACES)
MARKERS = section("Trajectories", 100, "Ann:A,,,Ann:B", "X,Y,Z,X,Y,Z", "mm," * 5 + "mm", RPY, RPY)
DEVICES = section("Devices", 1000, "Plate", "Fx,Fy,Fz", "N,N,N", RPY)[:-1] + "9,1,0,0,0\n" * 400

# Each is its text, the settings that it needs, and what it holds beside the orientation.
EXPORTS = {
    "ngimu": (table("Time (s),W,X,Y,Z", TIMES, WXYZ * [1, -1, -1, -1]), {}, ""),
    "ngimu, annotated": (
        table("Time (s),W,X,Y,Z,note\ns,-,-,-,-,-", TIMES, WXYZ * [1, -1, -1, -1], "walk"),
        {},
        "",
    ),
    "no ngimu, for its position": (
        table("Time (s),W,X,Y,Z,px,py,pz", TIMES, WXYZ, PLACES),
        {},
        "position",
    ),
    "ngimu matrix": (table("Time (s),XX,XY,XZ,YX,YY,YZ,ZX,ZY,ZZ", TIMES, BY_ROWS), {}, ""),
    "ngimu euler": (table("Time (s),Roll (deg),Pitch (deg),Yaw (deg)", TIMES, RPY), {}, ""),
    "x-imu3": (table("Timestamp (us),W,X,Y,Z", FRAMES * 20_000, WXYZ), {}, ""),
    "tf, a body a row": (
        in_turns(tf_header(1), lines(ARRIVALS, *TF_WAND), lines(ARRIVALS, *TF_HEAD)),
        HEAD,
        "position",
    ),
    "tf, both in a row": (table(tf_header(2), ARRIVALS, *TF_WAND, *TF_HEAD), HEAD, "position"),
    "tf, rows longer than the header": (
        in_turns(tf_header(1), lines(ARRIVALS, *TF_WAND), lines(ARRIVALS, *TF_WAND, *TF_HEAD)),
        HEAD,
        "position",
    ),
    "rostopic imu": (
        table(
            "%time,field.header.seq,field.header.stamp,field.header.frame_id,"
            + ",".join(f"field.orientation.{axis}" for axis in "xyzw")
            + "".join(f",field.angular_velocity.{axis}" for axis in "xyz"),
            *(ARRIVALS, FRAMES, STAMPS, "", Q, GYRO),
        ),
        {},
        "gyro",
    ),
    "device ids": (
        in_turns(
            "t,device_id,qx,qy,qz,qw", lines(TIMES, "1", WAND.as_quat()), lines(TIMES, "2", Q)
        ),
        {"input.body": 2},
        "",
    ),
    "sensors, one after the other": (
        table("t,sensor,qx,qy,qz,qw", TIMES, "a", WAND.as_quat()) + "".join(lines(TIMES, "b", Q)),
        {"input.body": "b"},
        "",
    ),
    "ids that are no bodies": (
        table("id,t,object,qx,qy,qz,qw", FRAMES, TIMES, FRAMES // 30, Q),
        {},
        "",
    ),
    "dot server": (
        in_turns(
            DOT + "Timestamp,Address,Euler_x,Euler_y,Euler_z",
            lines(STAMPS // 1000, "d4:22:01", ANGLES),
            lines(STAMPS // 1000, "d4:22:02", RPY),
        ),
        {"input.body": "d4:22:02"},
        "",
    ),
    "dot, wrapping": (
        table(
            DOT + f"PacketCounter,SampleTimeFine,{DQ},Quat_W,Quat_X,Quat_Y,Quat_Z,",
            *(FRAMES, (2**32 - 500_000 + 20_000 * FRAMES) % 2**32, STEPS, WXYZ, ""),
        ),
        {},
        "",
    ),
    "dot euler": (
        table(
            "PacketCounter,SampleTimeFine,Euler_X,Euler_Y,Euler_Z,Gyr_X,Gyr_Y,Gyr_Z",
            *(FRAMES, 3 * 10**9 + 20_000 * FRAMES, RPY, np.degrees(GYRO)),
        ),
        {},
        "gyro",
    ),
    "xsens ticks": (
        table(
            MANAGER + f"PacketCounter,SampleTimeFine,Gyr_X,Gyr_Y,Gyr_Z,{QUAT}",
            *(FRAMES, 1234560 + 200 * FRAMES, GYRO, WXYZ),
            separator="\t",
        ),
        {},
        "gyro",
    ),
    "xsens at midnight": (
        table(
            MANAGER + "SampleTimeFine,Roll,Pitch,Yaw",
            *((864_000_000 - 5000 + 200 * FRAMES) % 864_000_000, RPY),
            separator="\t",
        ),
        {},
        "",
    ),
    "xsens without time": (
        table(
            AWINDA + f"PacketCounter,SampleTimeFine,Second,UTC_Nano,{MAT}",
            *((65500 + FRAMES) % 65536, "", "", "", BY_COLUMNS),
            separator="\t",
        ),
        {},
        "",
    ),
    "qualisys": (qualisys(f"\n{QTM_TITLES}", *QTM_WAND, "", *QTM_HEAD), HEAD, "position"),
    "qualisys with times": (
        qualisys(
            f"\nEVENT,go,1,0.02\nFrame,Time,wand {QTM_TITLES},,head {QTM_TITLES},",
            *(FRAMES + 1, TIMES, *QTM_WAND, "", *QTM_HEAD, ""),
            frequency="EXT",
        ),
        HEAD,
        "position",
    ),
    "qualisys without titles": (qualisys("", *QTM_WAND, *QTM_HEAD), HEAD, "position"),
    "qualisys with titles only": (
        table(f"Frame,Time,head {QTM_TITLES}", FRAMES + 1, TIMES, *QTM_HEAD, separator="\t"),
        HEAD,
        "position",
    ),
    "aria": (
        table(
            "graph_uid,tracking_timestamp_us,utc_timestamp_ns,"
            + "".join(f"{c}_world_device," for c in ("tx", "ty", "tz", "qx", "qy", "qz", "qw"))
            + "".join(f"angular_velocity_{axis}_device," for axis in "xyz")
            + "quality_score",
            *("0a1b-00", 150_000_000 + 20_000 * FRAMES, ARRIVALS, PLACES, Q, GYRO, "0.5"),
        ),
        {},
        "position gyro",
    ),
    "aria with the earth's frame": (
        table(
            "tracking_timestamp_us,"
            + "".join(f"{c}_world_device," for c in ("tx", "ty", "tz", "qx", "qy", "qz", "qw"))
            + "".join(f"angular_velocity_{axis}_device," for axis in "xyz")
            + ",".join(f"{c}_ecef_device" for c in ("tx", "ty", "tz", "qx", "qy", "qz", "qw")),
            *(20_000 * FRAMES, PLACES, Q, GYRO, *"0000001"),
        ),
        {},
        "position gyro",
    ),
    "local dates over midnight": (
        table(
            "timestamp,qx,qy,qz,qw",
            [f"01/02/2024 23:59:{59 + t:06.3f}" for t in TIMES[:50]]
            + [f"02/02/2024 00:00:{t - 1:06.3f}" for t in TIMES[50:]],
            Q,
        ),
        {},
        "",
    ),
    "wu": (
        table(
            "Timestamp,PlaybackTime,"
            + "".join(f"UnitQuaternion.{axis}," for axis in "xyzw")
            + "HmdPosition.x,HmdPosition.y,HmdPosition.z",
            *([f"2016-11-17 02:43:{t:06.3f}" for t in TIMES], FRAMES // 10 / 5, Q, PLACES),
        ),
        {},
        "position",
    ),
    "lo": (
        table(
            "no. frames, raw x, raw y, raw z, raw yaw, raw pitch, raw roll, "
            "cal. yaw, cal. pitch, cal. roll",
            *(FRAMES + 1, PLACES, ANGLES + 9, ANGLES),
        ),
        RATE,
        "",
    ),
    "no time at all": (table("qw,qx,qy,qz", WXYZ), RATE, ""),
    "a rate in a comment": (table("# sample rate: 50 Hz\nqw,qx,qy,qz", WXYZ), {}, ""),
    "a gyro in degrees": (
        table(
            "t,qx,qy,qz,qw,gyro x (deg/s),gyro y (deg/s),gyro z (deg/s)", TIMES, Q, np.degrees(GYRO)
        ),
        {},
        "gyro",
    ),
    "kitti": ("".join(lines(KITTI, separator=" ")), RATE, "position"),
    "kitti with times": ("".join(lines(TIMES, KITTI, separator=" ")), {}, "position"),
    "kitti-360": ("".join(lines(FRAMES + 1, KITTI, "0 0 0 1", separator=" ")), RATE, "position"),
    "nexus, segments first": (SEGMENTS + MARKERS, HEAD, "position"),
    "nexus, segments last": (DEVICES + "\n" + JOINTS + SEGMENTS, {}, "position"),
}
