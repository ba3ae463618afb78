# 8 x 8 at 60 GHz with 2 bits, the phase steps of IEEE 802.11ad chips such as the wil6210.
# This profile has run in simulation only, never on a device.
/**:
  ros__parameters:
    array:
      rows: 8
      cols: 8
      spacing: 0.5
      frequency: 60.0e+9
      phase_bits: 2
