# What the planner chose for one beam. One is sent with each AntennaWeights: just before it,
# where it names a panel, an access point or a stored beam.

int32 NO_BEAM_INDEX=-1

# As in that AntennaWeights.
std_msgs/Header header
uint32 sequence

# Names from panels.names and access_points.names; empty where none are given.
string panel
string access_point
# direct, or the reflecting surface: floor, ceiling, x_min, x_max, y_min or y_max.
string route
# The beam's place in the panel's codebook, or NO_BEAM_INDEX.
int32 beam_index
