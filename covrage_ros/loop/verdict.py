"""Judges a run of the loop by the hil.* limits, and names the likely cause of a failure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from covrage_ros.evaluation.tables import Table
from covrage_ros.link.budget import OUTAGE_DB
from covrage_ros.loop.trace import Trace

_MAX_SILENCE = 1.0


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
    answers = Check("longest time without a reading", f"{silence:.2f} s", f"{_MAX_SILENCE:g} s")
    if not trace.applied:
        return [_failed(answers, _silent_cause(trace))]

    delay = np.percentile([time - trace.sent[s] for s, time in trace.applied.items()], 95)
    late = delay > limits["hil.max_delay"]
    lost = 1 - len(trace.applied) / len(trace.sent)
    checks = [
        _failed(answers, "silent driver: its readings stopped; see its diagnostics.")
        if silence > _MAX_SILENCE + delay
        else answers,
        Check(
            "pose-to-applied delay, 95th percentile",
            f"{1000 * delay:.1f} ms",
            f"{1000 * limits['hil.max_delay']:g} ms",
            f"delay: weights take {1000 * delay:.0f} ms to come into force. Speed up the driver or "
            "the network, or allow for it with actuation_delay and hil.max_delay."
            if late
            else None,
        ),
        Check(
            "lost updates",
            f"{lost:.1%}",
            f"{limits['hil.max_lost']:.1%}",
            "lost updates: the network drops weights, or the device is slower than update_period."
            if lost > limits["hil.max_lost"]
            else None,
        ),
    ]
    if not trace.errors_db:
        cause = (
            "the access point is never in view: check access_point.*, input.axes, array.mount_rpy."
        )
        return [*checks, Check("readings in view", "0", "at least 1", cause)]

    error = float(np.median(np.abs(trace.errors_db)))
    outage = float(np.mean(np.array(trace.losses_db) > OUTAGE_DB))
    wrong = _power_cause(trace, diagnose) if error > limits["hil.max_power_error_db"] else None
    missed = wrong or (
        "delay: the head has turned on by the time its beam is in force."
        if late
        else "blockage, or beams that miss. Try algorithm robust with predictor damped."
    )
    return [
        *checks,
        Check(
            "measured against expected power, median",
            f"{error:.2f} dB",
            f"{limits['hil.max_power_error_db']:g} dB",
            wrong,
        ),
        Check(
            "outage",
            f"{outage:.1%}",
            f"{limits['hil.max_outage']:.1%}",
            missed if outage > limits["hil.max_outage"] else None,
        ),
    ]


def _failed(check: Check, cause: str) -> Check:
    return Check(check.name, check.measured, check.limit, cause)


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
