# 4 x 4 at 28 GHz with 5-degree steps, like the TMYTEK BBox One.
# This profile has run in simulation only, never on the device.
/**:
  ros__parameters:
    array:
      rows: 4
      cols: 4
      spacing: 0.467            # 5 mm
      frequency: 28.0e+9
      phase_levels: 72
