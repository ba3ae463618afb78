# 6 x 6 without its four corners at 60 GHz with 2 bits, as MikroTik's panel for the wil6210 is.
# Weights are 1 x 32, row by row; `covrage array --config THIS_FILE` draws the numbering.
# Half a wavelength is a nominal pitch: set your panel's own, and driver.wiring for its channels.
# This profile has run in simulation only, never on a device.
/**:
  ros__parameters:
    array:
      file: builtin:no_corners
      rows: 6
      cols: 6
      spacing: 0.5
      frequency: 60.0e+9
      phase_bits: 2
