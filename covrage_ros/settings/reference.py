"""The parameter reference, as Markdown."""

import json

from covrage_ros.settings.table import GROUPS

_INTRODUCTION = """# Parameters

`covrage parameters` prints this page. One ROS parameter file serves every node
(`--ros-args --params-file FILE`) and every command (`--config FILE`, then `--set name=value`).
Parameters marked *live* can be changed while the beamformer runs. A value outside its range is
refused at once.
"""


def reference_page() -> str:
    lines = [_INTRODUCTION]
    for title, parameters in GROUPS.items():
        lines += [f"## {title}\n", "| Name | Default | Values | Meaning |", "|---|---|---|---|"]
        for p in parameters:
            value = f"{p.default:g}" if p.kind == "float" else json.dumps(p.default).strip('"')
            default = "none" if p.default in (None, "", ()) else f"`{value}`"
            live = " *Live.*" if p.live else ""
            lines.append(f"| `{p.name}` | {default} | {p.allowed} | {p.description}{live} |")
        lines.append("")
    return "\n".join(lines)
