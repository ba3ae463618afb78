# For replay.launch.py. `covrage parameters` lists all parameters.
/**:
  ros__parameters:
    algorithm: covrage
    predictor: linear
    horizon: 0.2                # seconds of motion that one beam covers
    update_period: 0.1          # in the recording's time, whatever the speed
    access_point:
      direction: [1.0, 0.0, 1.0]  # in ROS axes
    source:
      speed: 1.0
      loop: false
    # input:                    # how the recording is read; `covrage inspect` helps
    #   topic: /vrpn_mocap/headset/pose
    #   axes: y_up
