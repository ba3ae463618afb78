"""Real arrays, through their vendors' libraries. Knows no ROS."""
