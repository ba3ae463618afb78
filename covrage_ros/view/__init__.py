"""The browser view of a live graph or a recorded run. Nothing here imports ROS."""
