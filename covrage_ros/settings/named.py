"""Parameters of one panel or one access point, such as `panels.left.mount_rpy`."""

from dataclasses import replace

from covrage_ros.settings.parameter import Parameter
from covrage_ros.settings.table import PARAMETERS

LISTS = {"panels": "array", "access_points": "access_point"}
"""Each list of named things, and the prefix of the parameters that give their defaults."""


def owner(name: str) -> tuple[str, str, str] | None:
    """("panels", "left", "array.rows") for `panels.left.rows`; None for any other name."""
    parts = name.split(".", 2)
    if len(parts) == 3 and parts[0] in LISTS:
        plain = f"{LISTS[parts[0]]}.{parts[2]}"
        if plain in PARAMETERS:
            return parts[0], parts[1], plain
    return None


def definition(name: str) -> Parameter | None:
    """The definition of any parameter, named or plain."""
    if named := owner(name):
        return replace(PARAMETERS[named[2]], name=name)
    return PARAMETERS.get(name)
