# Leaves out the C++ type support, which rclpy does not use. Include this just before rosidl_generate_interfaces.
option(PYTHON_ONLY "Build the messages only for Python and C" OFF)
if(PYTHON_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
endif()
