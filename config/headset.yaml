# The recommended set-up for a person's head. imu.launch.py starts it.
/**:
  ros__parameters:
    algorithm: robust           # covers where the access point is likely to be
    predictor: damped           # knows how heads speed up and stop
    alignment:
      enabled: true             # needs the driver's readings on link_measurement
    access_point:
      # Only its elevation matters much, and the search tries that first.
      direction: [1.0, 0.0, 1.0]
    array:
      mount_rpy: [0.0, 0.0, 0.0]  # faces up; an error of a few degrees is learned
