"""Plays a recorded run: a time slider, and jumps to the worst moments."""

from functools import partial
from math import ceil
from time import monotonic
from typing import Any

from covrage_ros.view.markup import block, quiet, sendable
from covrage_ros.view.page import Page
from covrage_ros.view.run import Run
from covrage_ros.view.worst import worst_moments

_SPEEDS = {"0.1 x": 0.1, "0.25 x": 0.25, "1 x": 1.0, "4 x": 4.0}
_STEP = 0.01
_MAX_TITLE = 60


class Player:
    """The run starts at 0. Call `tick` for each frame."""

    def __init__(self, page: Page, run: Run, duration: float, title: str) -> None:
        self._page, self._run, self._duration = page, run, duration
        self.time = min(run.beams.times[0], duration)
        self._drawn: float | None = None
        self._ticked_at = monotonic()
        self._sought: float | None = None
        gui, end = page.server.gui, max(ceil(duration / _STEP), 1) * _STEP
        measure, moments = worst_moments(run)
        bar = gui.add_panel()
        with bar.add_tab(sendable(title[:_MAX_TITLE])):
            self._slider: Any = gui.add_slider("Time, s", 0.0, round(end, 2), _STEP, 0.0)
            self._playing: Any = gui.add_checkbox("Play", True)
            self._speed = gui.add_dropdown("Speed", list(_SPEEDS), initial_value="1 x")
        bar.float(x=12, y=-12, width=560)
        with page.side, gui.add_folder("Worst moments", order=-1, visible=bool(moments)):
            gui.add_html(block("measure", quiet(f"By the {measure}")))
            for moment in moments:
                button = gui.add_button(moment.words, color="gray")
                button.on_click(partial(self._jump, moment.time))
        self._slider.on_update(self._slid)

    def tick(self) -> None:
        now = monotonic()
        elapsed, self._ticked_at = now - self._ticked_at, now
        sought, self._sought = self._sought, None
        if sought is not None:
            self.time = min(max(sought, 0.0), self._duration)
        elif self._playing.value and self._page.is_watched:
            if self.time >= self._duration:
                self.time = 0.0
            self.time = min(self.time + elapsed * _SPEEDS[self._speed.value], self._duration)
            if self.time >= self._duration:
                self._playing.value = False
        if self.time != self._drawn:
            resting = not self._playing.value
            self._slider.value = round(self.time, 2)
            self._page.draw(self._run, self.time, whole=resting)
            self._drawn = self.time if resting or not self._page.is_watched else None

    def _jump(self, time: float, event: object = None) -> None:
        self._playing.value, self._sought = False, time

    async def _slid(self, event: object) -> None:
        # Only a browser's change names a client.
        if getattr(event, "client_id", None) is not None:
            self._jump(self._slider.value)
