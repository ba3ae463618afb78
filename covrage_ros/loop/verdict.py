"""Judges a run of the loop by the hil.* limits, and names the likely cause of a failure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from covrage_ros.evaluation.tables import Table
from covrage_ros.link.budget import OUTAGE_DB
from covrage_ros.loop.trace import Trace

_MAX_SILENCE = 1.0
_seconds, _share, _decibels = "{:.3f} s".format, "{:.1%}".format, "{:.2f} dB".format


@dataclass(frozen=True)
class Check:
    name: str
    measured: str
    limit: str
    cause: str | None = None
    """The likely cause, if the check failed."""


def judge(
    trace: Trace, start: float, end: float, diagnose: Callable[[], str | None]
) -> list[Check]:
    """`diagnose` probes the array, and is called only if the power is wrong."""
    limits = trace.settings
    silence = float(np.diff([start, *trace.times, max(end, *trace.times, start)]).max())
    if not trace.applied:
        return [Check("readings of our weights", "0", "at least 1", _silent_cause(trace))]

    delay = float(np.percentile([time - trace.sent[s] for s, time in trace.applied.items()], 95))
    delayed = _check(
        "pose-to-applied delay, 95th percentile",
        delay,
        limits["hil.max_delay"],
        _seconds,
        f"delay: weights take {1000 * delay:.0f} ms to come into force. Speed up the driver or "
        "the network, or allow for it with actuation_delay and hil.max_delay.",
    )
    checks = [
        _check(
            "longest time without a pose",
            trace.longest_without_pose,
            _MAX_SILENCE,
            _seconds,
            "lost tracking: the poses stopped. Check the tracker and its markers.",
        ),
        _check(
            "longest time without a reading",
            silence,
            _MAX_SILENCE + delay,
            _seconds,
            "silent driver: its readings stopped; see its diagnostics.",
        ),
        delayed,
        _check(
            "lost updates",
            1 - len(trace.applied) / len(trace.sent),
            limits["hil.max_lost"],
            _share,
            "lost updates: the network drops weights, or the device is slower than update_period.",
        ),
    ]
    if not trace.errors_db:
        cause = "out of view: check access_point.*, input.axes and array.mount_rpy."
        return [*checks, Check("readings in view", "0", "at least 1", cause)]

    error, allowed = float(np.median(np.abs(trace.errors_db))), limits["hil.max_power_error_db"]
    wrong = _power_cause(trace, diagnose) if error > allowed else ""
    outage = float(np.mean(np.array(trace.losses_db) > OUTAGE_DB))
    missed = wrong or delayed.cause or "blockage, or beams that miss. Try robust with damped."
    return [
        *checks,
        _check("measured against expected power, median", error, allowed, _decibels, wrong),
        _check("outage", outage, limits["hil.max_outage"], _share, missed),
    ]


def _check(
    name: str, value: float, limit: float, shown: Callable[[float], str], cause: str
) -> Check:
    return Check(name, shown(value), shown(limit), cause if value > limit else None)


def _silent_cause(trace: Trace) -> str:
    if not trace.sent:
        return "no usable pose came, so there were no weights to apply."
    if trace.foreign:
        return (
            "the driver's readings name no weights of this run. It must copy their sequence to "
            "weights_sequence; see also whether its diagnostics say that it refuses them."
        )
    return (
        "silent driver: no LinkMeasurement came. Check that it runs in this namespace and ROS "
        "domain, with the same array.* values, and that it reads power."
    )


def _power_cause(trace: Trace, diagnose: Callable[[], str | None]) -> str:
    if fault := diagnose():
        return fault
    offset, limits = float(np.median(trace.errors_db)), trace.settings
    if np.median(np.abs(np.array(trace.errors_db) - offset)) <= limits["hil.max_power_error_db"]:
        return (
            f"level: the beam forms, but all power is {offset:+.1f} dB off. If the rig is as it "
            f"should be, set link.extra_loss_db to {limits['link.extra_loss_db'] - offset:.1f}."
        )
    return (
        "the beam forms in this pose but not in others. Check input.axes, array.mount_rpy and "
        "driver.wiring, and calibrate again."
    )


def summary(checks: Sequence[Check], notes: Sequence[str]) -> str:
    rows = [[c.name, "FAIL" if c.cause else "pass", c.measured, c.limit] for c in checks]
    table = Table("Hardware in the loop", ["check", "result", "measured", "limit"], rows, labels=2)
    causes = [f"Likely cause: {cause}" for cause in dict.fromkeys(c.cause for c in checks) if cause]
    return "\n".join([table.text(), "", *notes, *causes, "FAIL" if causes else "PASS"])


def junit(checks: Sequence[Check], seconds: float) -> str:
    failures = str(sum(check.cause is not None for check in checks))
    counts = {
        "tests": str(len(checks)),
        "failures": failures,
        "errors": "0",
        "time": f"{seconds:.1f}",
    }
    root = Element("testsuites", counts)
    suite = SubElement(root, "testsuite", {"name": "covrage hil", **counts})
    for check in checks:
        case = SubElement(suite, "testcase", classname="covrage.hil", name=check.name)
        if check.cause:
            SubElement(case, "failure", message=check.cause)
        SubElement(case, "system-out").text = f"measured {check.measured}, limit {check.limit}"
    indent(root)
    return tostring(root, "unicode", xml_declaration=True) + "\n"
