<?xml version="1.0" encoding="UTF-8"?>
<!-- A Fast DDS 2 profile (Humble, Jazzy) for links that drop packets. Set
     FASTRTPS_DEFAULT_PROFILES_FILE to it. Fast DDS 3 needs lossy_network_fastdds3.xml.
     By default a writer asks only every 3 s what is missing, long after a beam has expired. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="prompt_writer" is_default_profile="true">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>10000000</nanosec></heartbeatPeriod>
      <nackResponseDelay><sec>0</sec><nanosec>0</nanosec></nackResponseDelay>
    </times>
  </data_writer>
  <data_reader profile_name="prompt_reader" is_default_profile="true">
    <times>
      <heartbeatResponseDelay><sec>0</sec><nanosec>1000000</nanosec></heartbeatResponseDelay>
    </times>
  </data_reader>
</profiles>
