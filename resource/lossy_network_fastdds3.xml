<?xml version="1.0" encoding="UTF-8"?>
<!-- lossy_network.xml for Fast DDS 3 (Kilted), which renamed the elements. Neither version takes
     the other's names. Set FASTDDS_DEFAULT_PROFILES_FILE to it. -->
<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="prompt_writer" is_default_profile="true">
    <times>
      <heartbeat_period><sec>0</sec><nanosec>10000000</nanosec></heartbeat_period>
      <nack_response_delay><sec>0</sec><nanosec>0</nanosec></nack_response_delay>
    </times>
  </data_writer>
  <data_reader profile_name="prompt_reader" is_default_profile="true">
    <times>
      <heartbeat_response_delay><sec>0</sec><nanosec>1000000</nanosec></heartbeat_response_delay>
    </times>
  </data_reader>
</profiles>
