# 8 in a line at 10.5 GHz with 7 bits, like the Analog Devices CN0566 (ADAR1000).
# This profile has run in simulation only, never on the device.
/**:
  ros__parameters:
    array:
      rows: 1
      cols: 8
      spacing: 0.5              # assumed; check the data sheet
      frequency: 10.5e+9
      phase_bits: 7
    driver:
      wiring: [6, 7, 4, 5, 2, 3, 0, 1]  # 7, 8, 5, 6, 3, 4, 1, 2, counted from 0
    sim:
      wiring: [6, 7, 4, 5, 2, 3, 0, 1]  # the simulated device is wired alike
