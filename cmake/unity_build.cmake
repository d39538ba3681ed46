# setup.py compiles each library as one file. The files of this one define the same private names.
# Include this after rosidl_generate_interfaces.
set_target_properties(${PROJECT_NAME}__rosidl_generator_c PROPERTIES UNITY_BUILD OFF)
