# The one build description: colcon runs it directly, and pip runs it through setup.py.
cmake_minimum_required(VERSION 3.21)
project(satellite_ftc)

find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interface_files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
include(cmake/python_only.cmake)
rosidl_generate_interfaces(${PROJECT_NAME} ${interface_files} DEPENDENCIES geometry_msgs std_msgs)
include(cmake/prune_wheel_includes.cmake)
include(cmake/unity_build.cmake)

# rosidl has claimed the Python package of this name, so the sources are copied in beside its modules.
# What an editable pip install generated in the checkout stays behind.
set(python_package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${python_package}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.so" EXCLUDE PATTERN "msg" EXCLUDE PATTERN "srv" EXCLUDE)
install(DIRECTORY config msg srv DESTINATION "${python_package}/share")
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

# Executables for `ros2 run satellite_ftc NAME`.
function(install_entry_point name module)
  set(script "${PROJECT_BINARY_DIR}/entry_points/${name}")
  file(WRITE "${script}" "#!/usr/bin/env python3\nfrom ${PROJECT_NAME}.${module} import main\n\nmain()\n")
  file(CHMOD "${script}" PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
    WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${script}" DESTINATION lib/${PROJECT_NAME})
endfunction()
install_entry_point(satellite-ftc cli.main)
install_entry_point(node ros.process)

# A test of `colcon test` for each folder of test/, on the installed package.
# Plain CTest needs no ament_cmake_pytest, which not every installation has.
include(CTest)
if(BUILD_TESTING)
  file(GLOB_RECURSE test_files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/test" test/test_*.py)
  list(TRANSFORM test_files REPLACE "/.*" "" OUTPUT_VARIABLE test_paths)
  list(REMOVE_DUPLICATES test_paths)
  foreach(path IN LISTS test_paths)
    get_filename_component(name "${path}" NAME_WE)
    add_test(NAME ${name} COMMAND "${Python3_EXECUTABLE}" -m pytest "${PROJECT_SOURCE_DIR}/test/${path}"
      -p no:cacheprovider "--junit-xml=${PROJECT_BINARY_DIR}/test_results/${PROJECT_NAME}/${name}.xunit.xml")
    set_tests_properties(${name} PROPERTIES TIMEOUT 1800)
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
