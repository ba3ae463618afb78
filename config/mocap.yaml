# For mocap.launch.py. `covrage parameters` lists all parameters.
/**:
  ros__parameters:
    algorithm: covrage          # robust, with damped, has far less outage on real heads
    predictor: linear
    horizon: 0.2                # seconds of motion that one beam covers
    update_period: 0.1          # seconds between beams
    actuation_delay: 0.0        # the delay that `covrage hil` measures, plus the tracker's own
    input:
      topic: pose
      type: auto                # found on the graph
      # axes: y_up              # Motive's default; also openxr, unity, unreal, ned
      # body: headset           # for messages with several bodies
    array:
      mount_rpy: [0.0, 0.0, 0.0]  # on top of the head, facing up
    access_point:
      direction: [1.0, 0.0, 1.0]  # in ROS axes; `covrage locate` measures it
      # position: [2.0, 0.0, 2.8]  # metres; makes the head's translation count
