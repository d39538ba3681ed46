"""Writes, reads and replays rosbag2 folders, without ROS."""
