"""Every parameter, defined once for the nodes, the command line and the reference page."""

from covrage_ros.settings.loading import load_settings
from covrage_ros.settings.table import PARAMETERS
from covrage_ros.settings.values import Settings

__all__ = ["PARAMETERS", "Settings", "load_settings"]
