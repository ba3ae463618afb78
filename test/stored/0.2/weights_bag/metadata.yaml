rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 5000000015
  files:
  - duration:
      nanoseconds: 5000000015
    message_count: 76
    path: weights_bag.mcap
    starting_time:
      nanoseconds_since_epoch: 0
  message_count: 76
  relative_file_paths:
  - weights_bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 0
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 38
    topic_metadata:
      name: /link_choice
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: covrage_ros/msg/LinkChoice
      type_description_hash: 
        RIHS01_6653745e11ec578fec51838ca873676c0bb145b685bd115103acec9bbc01f132
  - message_count: 35
    topic_metadata:
      name: /front/antenna_weights
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: covrage_ros/msg/AntennaWeights
      type_description_hash: 
        RIHS01_c373d0ce8fe2313888fe132c08b6e3e1da13bfc6549193bbd54b6efada509985
  - message_count: 3
    topic_metadata:
      name: /back/antenna_weights
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: covrage_ros/msg/AntennaWeights
      type_description_hash: 
        RIHS01_c373d0ce8fe2313888fe132c08b6e3e1da13bfc6549193bbd54b6efada509985
  version: 8
