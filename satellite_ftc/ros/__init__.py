"""What needs rclpy or launch: the nodes, the graph that joins them, and their processes."""
