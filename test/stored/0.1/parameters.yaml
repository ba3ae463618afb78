/**:
  ros__parameters:
    algorithm: single_current
    update_period: 0.2
    array: {rows: 2, cols: 3, spacing: 0.5, phase_bits: 4}
    access_point: {direction: [0.0, 1.0, 2.0]}
    source: {motion: sweep, rate: 10.0, duration: 0.6}
