"""Runs for the view to show."""

from dataclasses import replace
from functools import cache

from covrage_ros.planner import Planner
from covrage_ros.settings import Settings
from covrage_ros.view.run import Run
from covrage_ros.view.stage import Stage
from support import turn

SMALL = {"array.rows": 8, "array.cols": 8, "array.spacing": 0.5}
MARKUP = '<img src="/intruder" data-intruder> **bold** [a](/intruder)'


class Shelf(list):
    def put(self, plan):
        self.append(plan)
        return len(self) - 1

    def get(self, key):
        return self[key]


def empty_run(values=SMALL):
    run = Run(Stage(Settings(values)), Shelf())
    run.node = "/beamformer"
    return run


def planned_run(values=SMALL, seen_as=None, samples=None):
    """A real planner's run. The view takes its settings to be `seen_as`."""
    run, planner = empty_run(seen_as or values), Planner(Settings(values))
    for index, sample in enumerate(samples or turn(0.0, 50.0, 0.2)):
        plan, time = planner.push(sample), index / 50
        run.add_pose(time, planner.tracker)
        if plan:
            run.add_choice(time, plan.sequence, plan.access_point, plan.route, plan.beam_index)
            run.add_plan(time, plan)
    return run


@cache
def _plan():
    return planned_run().shelf[0]


def a_plan(**changes):
    return replace(_plan(), **changes)
