# One power reading of an array, real or simulated.

# The time of the reading on the driver's clock, and the array's frame id.
std_msgs/Header header
# AntennaWeights.sequence of the weights that were in force for the whole reading.
uint32 weights_sequence
float32 power_dbm

# When those weights reached the device, on the driver's clock. Zero when unknown.
builtin_interfaces/Time applied_at

# The fields below are known only to a simulated array, which sets this flag.
bool simulated
# Array gain toward the access point at the true pose, in dB.
float32 gain_db
# The fastest IEEE 802.11ad single-carrier rate at power_dbm.
float32 rate_mbps
