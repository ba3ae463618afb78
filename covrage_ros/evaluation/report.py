"""An evaluation as one self-contained HTML page."""

import io
from base64 import b64encode
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from covrage_ros.evaluation.cases import Evaluation, Result
from covrage_ros.evaluation.drawing import beam_over_paths, new_figure
from covrage_ros.evaluation.metrics import pooled_windows
from covrage_ros.evaluation.scoring import INSTANTS, lowest
from covrage_ros.evaluation.tables import Row, Table, label, tables
from covrage_ros.link.budget import OUTAGE_DB

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 70rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere }
img { max-width: 100%; height: auto }
figure { margin: 1rem 0 }
figcaption { color: #555 }
.wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
th, td { padding: 0.2rem 0.7rem; border-bottom: 1px solid #ddd; text-align: right }
.words { text-align: left }
"""


def report(evaluation: Evaluation, rows: Sequence[Row]) -> str:
    """`rows` are the metrics of the evaluation's results."""
    scored = [
        (label(row), r) for row, r in zip(rows, evaluation.results, strict=True) if row["windows"]
    ]
    overall, *others = map(_table, tables(rows))
    given = evaluation.results[0].case.settings.given
    varied = ("algorithm", "predictor", *evaluation.results[0].case.swept)
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<title>coVRage evaluation</title><link rel="icon" href="data:,"><style>{_STYLE}</style>',
        "<h1>coVRage evaluation</h1>",
        f"<p>Each plan is scored at {INSTANTS} instants against the recorded motion. Outage is a "
        f"gain more than {OUTAGE_DB:g} dB below a steered beam's. Windows with the access point "
        "within 10 degrees of the array's plane, or behind it, are out of view and not scored.</p>",
        overall,
        _list("Not read", evaluation.errors),
        _list("Warnings", evaluation.warnings),
        *(_pictures(scored) if scored else ()),
        *others,
        _list("Recordings", evaluation.notes),
        _list("Settings", [f"{k} = {v}" for k, v in given.items() if k not in varied]),
    ]
    return "\n".join(filter(None, parts)) + "\n</html>\n"


def _pictures(scored: Sequence[tuple[str, Result]]) -> Iterator[str]:
    yield "<h2>Distributions</h2>"
    yield _image(_distributions(scored), "The gain's distribution, and the prediction's error.")
    yield "<h2>Timeline</h2>"
    source = lowest(m for scores in scored[0][1].scores for m in scores.worst)[0].source
    yield _image(_timeline(scored, source), f"The recording with the deepest fade: {source}")
    yield "<h2>Worst moments</h2>"
    for name, result in scored:
        moments = lowest(m for scores in result.scores for m in scores.worst)
        figure, axes = new_figure(1, len(moments), 3.7, 3.5)
        for panel, m in zip(axes[0], moments, strict=True):
            image = beam_over_paths(panel, m.array, m.weights, m.predicted, m.true)
            panel.set_title(f"lowest gain {m.lowest_db:.1f} dB")
        axes[0, 0].legend(fontsize="small", facecolor="lightgrey")
        figure.colorbar(image, ax=axes, label="gain (dB)", shrink=0.8)
        yield f"<h3>{escape(name)}</h3>"
        yield _image(figure, "; ".join(f"{m.source} at {m.time:.1f} s" for m in moments))


def _plain(name: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return name.replace("$", r"\$")


def _distributions(scored: Sequence[tuple[str, Result]]) -> Figure:
    figure, ((gains, errors),) = new_figure(1, 2, 5.5, 4)
    shares = np.geomspace(1e-4, 1, 300)
    for index, (name, result) in enumerate(scored):
        windows = pooled_windows(result)
        (line,) = gains.plot(np.quantile(windows["gain_db"], shares), shares, label=_plain(name))
        gains.axvline(windows["peak_db"][0] - OUTAGE_DB, color="grey", linestyle=":")
        errors.plot(
            np.degrees(np.quantile(windows["error"], 1 - shares)), shares, color=line.get_color()
        )
        if index == 0:
            held = np.degrees(np.quantile(windows["hold_error"], 1 - shares))
            errors.plot(held, shares, "k--", label="holding the pose")
    gains.set(xlabel="gain (dB); dotted: outage", ylabel="share of time below", yscale="log")
    errors.set(
        xlabel="orientation error at the horizon (degrees)",
        ylabel="share of plans above",
        yscale="log",
    )
    for axes in (gains, errors):
        axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    return figure


def _timeline(scored: Sequence[tuple[str, Result]], source: str) -> Figure:
    figure, ((gains,), (speeds,)) = new_figure(2, 1, 11, 2.4)
    for index, (name, result) in enumerate(scored):
        for windows in (s.windows for s in result.scores if s.source == source and len(s.windows)):
            # Breaks the line where windows are left out.
            gaps = np.flatnonzero(np.diff(windows["start"]) > 3 * windows["duration"][:-1]) + 1
            times = np.insert(windows["start"], gaps, np.nan)
            low = np.insert(windows["gain_db"].min(axis=1), gaps, np.nan)
            gains.plot(times, low, linewidth=1, label=_plain(name))
            if index == 0:
                gains.axhline(windows["peak_db"][0] - OUTAGE_DB, color="grey", linestyle=":")
                speeds.plot(
                    times, np.insert(np.degrees(windows["speed"]), gaps, np.nan), "k", linewidth=1
                )
    gains.set(ylabel="lowest gain (dB)")
    gains.legend(fontsize="small", loc="lower right")
    speeds.sharex(gains)
    speeds.set(xlabel="time (s)", ylabel="head speed (deg/s)")
    return figure


def _image(figure: Figure, caption: str) -> str:
    data = io.BytesIO()
    figure.savefig(data, format="png")
    return (
        f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,'
        f'{b64encode(data.getvalue()).decode()}"><figcaption>{escape(caption)}</figcaption></figure>'
    )


def _table(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        kinds = [' class="words"'] * table.labels + [""] * len(cells)
        inner = (
            f"<{tag}{kind}>{escape(cell)}</{tag}>" for cell, kind in zip(cells, kinds, strict=False)
        )
        return f"<tr>{''.join(inner)}</tr>"

    body = "\n".join([row("th", table.header), *(row("td", cells) for cells in table.rows)])
    return f'<h2>{escape(table.title)}</h2><div class="wide"><table>{body}</table></div>'


def _list(title: str, lines: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f"<h2>{title}</h2><ul>{items}</ul>" if lines else ""
