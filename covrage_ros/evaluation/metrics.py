"""The figures of one result. The keys are those of `covrage evaluate --json`."""

from itertools import pairwise
from math import degrees, inf, isfinite
from typing import Any

import numpy as np

from covrage_ros.evaluation.cases import Result
from covrage_ros.evaluation.scoring import in_outage
from covrage_ros.link.rates import RATES_MBPS, rate_at_margin_mbps, rate_mbps
from covrage_ros.ndarrays import Floats

_SPEEDS_DEG_S = (0, 15, 50, 100, 200, inf)
_PERCENTILES = {"p0_1": 0.1, "p1": 1, "p5": 5, "median": 50}


def pooled_windows(result: Result) -> Floats:
    return np.concatenate([scores.windows for scores in result.scores])


def metrics(result: Result) -> dict[str, Any]:
    """A figure that has no windows to rest on is None."""
    windows = pooled_windows(result)
    gains = windows["gain_db"]
    out_of_view = sum(scores.out_of_view for scores in result.scores)
    error, hold = (_mean(np.degrees(windows[name])) for name in ("error", "hold_error"))
    rates = rate_mbps(windows["power_dbm"])
    margin = result.case.settings["link.margin_db"]
    margin_rates = rate_at_margin_mbps(windows["peak_db"][:, None] - gains, margin)
    return {
        "algorithm": result.algorithm,
        "predictor": result.predictor,
        **result.case.swept,
        "recordings": len(result.scores),
        **_link(windows),
        "longest_outage_s": max(scores.longest_outage for scores in result.scores),
        "noise_penalty_median_db": _percentile(windows["penalty_db"], 50),
        "prediction_error_deg": error,
        "hold_error_deg": hold,
        "error_ratio": error / hold if error is not None and hold else None,
        "windows_out_of_view": out_of_view,
        "out_of_view": out_of_view / max(out_of_view + len(windows), 1),
        "windows_unknown": sum(scores.unknown for scores in result.scores),
        "rate_mean_mbps": _mean(rates),
        "margin_db": margin,
        "margin_rate_mean_mbps": _mean(margin_rates),
        "rates": _shares(rates),
        "margin_rates": _shares(margin_rates),
        "by_speed": [
            {
                "from_deg_s": low,
                "to_deg_s": high if isfinite(high) else None,
                **_link(
                    windows[(low <= (speed := degrees(1) * windows["speed"])) & (speed < high)]
                ),
            }
            for low, high in pairwise(_SPEEDS_DEG_S)
        ],
    }


def _link(windows: Floats) -> dict[str, Any]:
    gains = {
        f"gain_{name}_db": _percentile(windows["gain_db"], q) for name, q in _PERCENTILES.items()
    }
    return {"windows": len(windows), **gains, "outage": _mean(in_outage(windows))}


def _percentile(values: Floats, q: float) -> float | None:
    return float(np.percentile(values, q)) if values.size else None


def _mean(values: Floats) -> float | None:
    return float(values.mean(dtype=float)) if values.size and np.isfinite(values).all() else None


def _shares(rates: Floats) -> dict[str, float]:
    """The share of instants at each rate in Mbit/s."""
    return {f"{rate:g}": _mean(rates == rate) or 0.0 for rate in (0, *RATES_MBPS)}
