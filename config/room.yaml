# The room scenario of `covrage evaluate --scenario room`, with the recommended beam.
/**:
  ros__parameters:
    algorithm: robust
    predictor: damped
    update_period: 0.2
    alignment:
      enabled: true
    panels:                     # each tilted 60 degrees from the vertical
      names: [front, left, right]
      front:
        mount_rpy: [0.0, 1.047198, 0.0]
      left:
        mount_rpy: [0.0, 1.047198, 2.094395]
      right:
        mount_rpy: [0.0, 1.047198, 4.18879]
    access_points:
      names: [ahead, behind]
      ahead:
        direction: [0.883022, 0.321394, 0.34202]   # azimuth 20, elevation 20 degrees
      behind:
        direction: [-0.852869, 0.150384, 0.5]      # 170, 30
    link:
      element_pattern: cosine
    driver:
      measurement_rate: 50.0
    sim:                        # what only the simulator knows
      heading_unknown: true
      heading_drift: 0.002909   # 10 degrees a minute
      mount_error: [0.03023, 0.03023, 0.03023]     # 3 degrees in all
      latency: 0.02
      noise_db: 1.0
      blockage_period: 5.0
      blockage_duration: 0.5
      blockage_db: 25.0
