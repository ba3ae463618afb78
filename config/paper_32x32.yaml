# The array of Struye, Lemic and Famaey (2021): 4 cm square at 60 GHz.
# This profile has run in simulation only, never on a device.
/**:
  ros__parameters:
    array:
      rows: 32
      cols: 32
      spacing: 0.25             # wavelengths; allows four interleaved sub-arrays
      frequency: 60.0e+9
      phase_bits: 0             # continuous
