"""The Analog Devices CN0566 and its Pluto SDR, through pyadi-iio. Never run on the device."""

import re
import weakref
from dataclasses import dataclass
from importlib import import_module
from math import log10
from typing import Any

import numpy as np
from scipy.signal.windows import flattop

from covrage_ros.devices.connection import Connection, DeviceError
from covrage_ros.errors import SettingError
from covrage_ros.ndarrays import Floats
from covrage_ros.settings import Settings
from covrage_ros.settings.parameter import Parameter

PARAMETERS = (
    Parameter("device.uri", "text", "", "The board's libiio URI, such as ip:HOST. Required."),
    Parameter("device.sdr_uri", "text", "", "The SDR's URI; empty if it is at device.uri too."),
    Parameter("device.gain_db", "float", 10.0, "The gain of both SDR channels.", (-3, 70)),
    Parameter(
        "device.full_scale_dbm",
        "float",
        0.0,
        "The reading for a tone that fills both SDR channels at 0 dB of gain.",
        (-200, 200),
    ),
)

_ELEMENTS = 8
_FULL_GAIN = 127
_CHIP_ORDER = (6, 7, 4, 5, 2, 3, 0, 1)
_ONE_DEVICE = re.compile(r"ip:[\[\w][\w.:%\[\]-]*|usb:\d+\.\d+(\.\d+)?|local:", re.ASCII)
"""An empty URI, `ip:` and `usb:` would make the libraries take whatever they find."""
_TIMEOUT_MS = 2000

_INTERMEDIATE_HZ = 2_200_000_000
_OFFSET_HZ = 2_000_000
"""Keeps the carrier away from the SDR's own leak at 0 Hz."""
_SAMPLE_RATE = 30_000_000
_BANDWIDTH_HZ = 20_000_000
_FULL_SCALE = 2048
_WINDOW = flattop(1024, sym=False)
"""A tone's peak has the same height wherever it falls between two bins."""
_LEAK_BINS = 5


@dataclass(frozen=True)
class Options:
    """The values of PARAMETERS."""

    uri: str
    sdr_uri: str
    gain_db: float
    full_scale_dbm: float

    def __post_init__(self) -> None:
        if not self.uri:
            raise SettingError("device.uri is required: the board's libiio URI, such as ip:HOST")
        for name, uri in (("device.uri", self.uri), ("device.sdr_uri", self.sdr_uri)):
            if uri and not _ONE_DEVICE.fullmatch(uri):
                raise SettingError(
                    f"{name} must name one device, as ip:HOST, ip:HOST:PORT, "
                    f"usb:BUS.ADDRESS.INTERFACE or local: do, not {uri!r}"
                )


class Cn0566:
    """Each call connects if need be, and raises DeviceError if it cannot."""

    def __init__(self, options: Options, settings: Settings) -> None:
        _check(settings)
        try:
            self._adi = import_module("adi")
        except (ImportError, OSError, AttributeError, TypeError) as error:
            # Without the C library, pylibiio fails in any of the last three ways.
            raise SettingError(
                "the CN0566 needs pyadi-iio and libiio: `apt install libiio0` and "
                f"`pip install pyadi-iio` ({error})"
            ) from None
        self._options, self._frequency = options, settings["array.frequency"]
        self._beam: list[tuple[float, int]] = []
        self._held: dict[int, tuple[float, int]] = {}
        self._changed = False
        sdr = f"the SDR at device.sdr_uri, {options.sdr_uri}"
        if not options.sdr_uri:
            sdr = f"the SDR at {options.uri} (if it is elsewhere, set device.sdr_uri)"
        self._board = Connection(f"the CN0566 at {options.uri}", self._open_board)
        self._sdr = Connection(sdr, self._open_sdr)

    def write(self, degrees: Floats, amplitude: Floats) -> None:
        """By element along the line. Amplitudes are from 0 to 1."""
        gains = np.rint(_FULL_GAIN * amplitude).astype(int)
        self._beam = list(zip(degrees.tolist(), gains.tolist(), strict=True))
        with self._board.used() as board:
            self._set_beam(board)

    def read_power(self) -> float:
        """The strongest tone in the sum of both chips' outputs, in dBm."""
        with self._board.used() as board:
            # A board that has restarted holds no beam, and the SDR alone would not show it.
            board.elements[1].rx_gain  # noqa: B018
        with self._sdr.used() as sdr:
            if self._changed:
                sdr.rx()  # It may have been captured before the write.
            channels, self._changed = np.array(sdr.rx()), False
        if np.abs(channels.view(float)).max() >= _FULL_SCALE - 1:
            raise DeviceError("the SDR clips; lower device.gain_db")
        spectrum = np.abs(np.fft.fft(channels.mean(axis=0) * _WINDOW))[_LEAK_BINS:-_LEAK_BINS]
        level = 20 * log10(spectrum.max() / (_FULL_SCALE * _WINDOW.sum()) + 1e-10)
        return level - self._options.gain_db + self._options.full_scale_dbm

    def close(self) -> None:
        """The board keeps its beam."""
        self._board.drop()
        self._sdr.drop()

    def _set_beam(self, board: Any) -> None:
        """Each value costs a round trip, so only changes are sent."""
        elements = board.elements
        for number, (phase, gain) in enumerate(self._beam, 1):
            held_phase, held_gain = self._held.get(number, (None, None))
            if phase != held_phase:
                elements[number].rx_phase = phase
            if gain != held_gain:
                elements[number].rx_gain = gain
                elements[number].rx_attenuator = gain == 0
            self._held[number] = (phase, gain)
        board.latch_rx_settings()
        self._changed = True

    def _open_board(self) -> Any:
        board = self._adi.CN0566(uri=self._options.uri)
        board.ctx.set_timeout(_TIMEOUT_MS)
        board.configure("rx")
        board.lo = self._frequency + _INTERMEDIATE_HZ + _OFFSET_HZ
        self._held = {}
        self._set_beam(board)
        return board

    def _open_sdr(self) -> Any:
        sdr = self._adi.ad9361(uri=self._options.sdr_uri or self._options.uri)
        sdr.ctx.set_timeout(_TIMEOUT_MS)
        # libiio crashes if the garbage collector frees a context before its buffer.
        weakref.finalize(sdr, lambda kept: None, sdr.ctx)
        # pyadi-iio has no public way to these. With more buffers, readings would be of old beams.
        sdr._rxadc.set_kernel_buffers_count(1)
        sdr._ctrl.debug_attrs["adi,frequency-division-duplex-mode-enable"].value = "1"
        sdr._ctrl.debug_attrs["adi,ensm-enable-txnrx-control-enable"].value = "0"
        sdr._ctrl.debug_attrs["initialize"].value = "1"
        sdr.sample_rate, sdr.rx_rf_bandwidth = _SAMPLE_RATE, _BANDWIDTH_HZ
        sdr.rx_lo = _INTERMEDIATE_HZ
        sdr.gain_control_mode_chan0 = sdr.gain_control_mode_chan1 = "manual"
        sdr.rx_hardwaregain_chan0 = sdr.rx_hardwaregain_chan1 = self._options.gain_db
        sdr.tx_hardwaregain_chan0 = sdr.tx_hardwaregain_chan1 = -88
        sdr.rx_enabled_channels, sdr.rx_buffer_size = [0, 1], len(_WINDOW)
        return sdr


def _check(settings: Settings) -> None:
    size, frequency = settings.array().size, settings["array.frequency"]
    if size != _ELEMENTS or not 8e9 <= frequency <= 12e9:
        raise SettingError(
            f"the CN0566 has {_ELEMENTS} elements near 10.5 GHz, and array.* give {size} at "
            f"{frequency / 1e9:g} GHz; start from config/cn0566_8x1.yaml"
        )
    if settings["driver.wiring"] == _CHIP_ORDER:
        raise SettingError(
            "driver.wiring is the order of the chips' channels, which pyadi-iio undoes itself. "
            "Remove it, or the elements are scrambled"
        )
