rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 71370723
  files:
  - duration:
      nanoseconds: 71370723
    message_count: 17
    path: run_bag.mcap
    starting_time:
      nanoseconds_since_epoch: 1797869026903844476
  message_count: 17
  relative_file_paths:
  - run_bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1797869026903844476
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /covrage_scene
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 1
    topic_metadata:
      name: /covrage_calibration
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 7
    topic_metadata:
      name: /pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
      type_description_hash: 
        RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
  - message_count: 4
    topic_metadata:
      name: /antenna_weights
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: covrage_ros/msg/AntennaWeights
      type_description_hash: 
        RIHS01_c373d0ce8fe2313888fe132c08b6e3e1da13bfc6549193bbd54b6efada509985
  - message_count: 4
    topic_metadata:
      name: /link_measurement
      offered_qos_profiles: ''
      serialization_format: cdr
      type: covrage_ros/msg/LinkMeasurement
      type_description_hash: 
        RIHS01_ef169f8ace074321b8d463606c1fa398b2646ffb43b0f86db4d572cb95eda561
  version: 8
