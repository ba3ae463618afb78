"""IEEE 802.11ad control and single-carrier rates."""

import numpy as np

from covrage_ros.ndarrays import Floats

RATES_MBPS = (27.5, 385, 770, 962.5, 1155, 1251.25, 1540, 1925, 2310, 2502.5, 3080, 3850, 4620)
SENSITIVITIES_DBM = (-78, -68, -66, -65, -64, -62, -63, -62, -61, -59, -55, -54, -53)
"""By MCS. They do not rise throughout: MCS 6 needs less power than MCS 5."""

_THRESHOLDS = np.sort(SENSITIVITIES_DBM)
_FASTEST = np.maximum.accumulate([0, *np.array(RATES_MBPS)[np.argsort(SENSITIVITIES_DBM)]])


def rate_mbps(power_dbm: Floats | float) -> Floats:
    """The fastest rate whose sensitivity is met, or 0."""
    return _FASTEST[np.searchsorted(_THRESHOLDS, power_dbm, "right")]


def rate_at_margin_mbps(loss_db: Floats | float, margin_db: float) -> Floats:
    """The rate after `loss_db`, on a link that has `margin_db` to spare at the top rate."""
    return rate_mbps(SENSITIVITIES_DBM[-1] + margin_db - loss_db)
