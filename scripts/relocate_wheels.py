"""Points the ROS wheels' CMake exports at this environment's Python and NumPy headers.

As published, they name the folders of the machine that built them, and CMake stops.
"""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

REPLACEMENTS = {
    r'/opt/python/[^;"]*/numpy/_?core/include': np.get_include(),
    r'/opt/python/[^;"]*/include/python3\.\d+': sysconfig.get_path("include"),
}

for export in Path(sys.prefix).glob("share/*/cmake/*Export.cmake"):
    text = export.read_text()
    for built_in, ours in REPLACEMENTS.items():
        text = re.sub(built_in, ours, text)
    export.write_text(text)
