/**:
  ros__parameters:
    algorithm: robust
    update_period: 0.2
    alignment: {enabled: true}
    array: {rows: 4, cols: 4, spacing: 0.5}
    panels:
      names: [front, back]
      front: {mount_rpy: [0.0, 0.8, 0.0]}
      back: {mount_rpy: [0.0, -0.8, 0.0], file: six.csv}
    access_points:
      names: [east, west]
      east: {direction: [2.0, 0.0, 1.0]}
      west: {direction: [-2.0, 1.0, 1.0]}
    source: {motion: sweep, sweep_deg_s: 60.0, rate: 20.0, duration: 5.0}
    driver: {measurement_rate: 15.0}
    sim: {heading_error: 1.0}
