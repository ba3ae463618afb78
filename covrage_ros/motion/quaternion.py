"""Rotations on plain tuples, ordered x, y, z, w as in ROS.

These run for every pose, where NumPy's call overhead would cost ten times the arithmetic.
Whole trajectories use SciPy.
"""

from math import atan2, cos, hypot, sin

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

IDENTITY: Quaternion = (0.0, 0.0, 0.0, 1.0)
ZERO: Vector = (0.0, 0.0, 0.0)


def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    """The Hamilton product: b, then a."""
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def conjugate(q: Quaternion) -> Quaternion:
    return (-q[0], -q[1], -q[2], q[3])


def normalised(q: Quaternion | None) -> Quaternion | None:
    """None for what is zero, NaN or far from unit length."""
    if q is None or not 0.5 <= (norm := hypot(*q)) <= 2:
        return None
    return (q[0] / norm, q[1] / norm, q[2] / norm, q[3] / norm)


def rotate(q: Quaternion, v: Vector) -> Vector:
    x, y, z, w = q
    vx, vy, vz = v
    tx, ty, tz = 2 * (y * vz - z * vy), 2 * (z * vx - x * vz), 2 * (x * vy - y * vx)
    return (
        vx + w * tx + y * tz - z * ty,
        vy + w * ty + z * tx - x * tz,
        vz + w * tz + x * ty - y * tx,
    )


def from_rotation_vector(r: Vector) -> Quaternion:
    angle = hypot(*r)
    k = sin(angle / 2) / angle if angle > 1e-12 else 0.5
    return (k * r[0], k * r[1], k * r[2], cos(angle / 2))


def turn_between(a: Quaternion, b: Quaternion) -> Vector:
    """The shortest rotation vector that takes a to b, in a's body frame."""
    (ax, ay, az, aw), (bx, by, bz, bw) = a, b
    x, y = aw * bx - ax * bw - ay * bz + az * by, aw * by + ax * bz - ay * bw - az * bx
    z, w = aw * bz - ax * by + ay * bx - az * bw, aw * bw + ax * bx + ay * by + az * bz
    sine = hypot(x, y, z)
    k = 2 * atan2(sine, abs(w)) / sine if sine > 1e-12 else 2.0
    if w < 0:
        k = -k
    return (k * x, k * y, k * z)


def angle_between(a: Quaternion, b: Quaternion) -> float:
    """The length of `turn_between`, written out because every frame needs it."""
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    sine = hypot(
        aw * bx - ax * bw - ay * bz + az * by,
        aw * by + ax * bz - ay * bw - az * bx,
        aw * bz - ax * by + ay * bx - az * bw,
    )
    return 2 * atan2(sine, abs(aw * bw + ax * bx + ay * by + az * bz))


def turned(q: Quaternion, turn: Vector) -> Quaternion:
    """q after a rotation vector in its own body frame."""
    return multiply(q, from_rotation_vector(turn))


def scaled(v: Vector, k: float) -> Vector:
    return (k * v[0], k * v[1], k * v[2])


def added(a: Vector, b: Vector, k: float = 1.0) -> Vector:
    """a + k b."""
    return (a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2])


def blended(a: Vector, b: Vector, share: float) -> Vector:
    """a at share 0, b at share 1."""
    k = 1 - share
    return (k * a[0] + share * b[0], k * a[1] + share * b[1], k * a[2] + share * b[2])
