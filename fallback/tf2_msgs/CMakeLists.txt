# The ROS wheels lack tf2_msgs, so setup.py builds its one message that /tf needs. With the same name and
# field it has the standard type hash. colcon does not look here: a ROS installation has the package.
cmake_minimum_required(VERSION 3.21)
project(tf2_msgs)

find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)

include(../../cmake/python_only.cmake)
rosidl_generate_interfaces(${PROJECT_NAME} msg/TFMessage.msg DEPENDENCIES geometry_msgs)
include(../../cmake/prune_wheel_includes.cmake)
include(../../cmake/unity_build.cmake)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
