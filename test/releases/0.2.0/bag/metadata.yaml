rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  starting_time: {nanoseconds_since_epoch: 0}
  duration: {nanoseconds: 2000000000}
  message_count: 284
  topics_with_message_count:
    - topic_metadata:
        name: "/satellite_ftc/scenario"
        type: "std_msgs/msg/String"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability: 1\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
      message_count: 1
    - topic_metadata:
        name: "/satellite_ftc/robot_description"
        type: "std_msgs/msg/String"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability: 1\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
      message_count: 1
    - topic_metadata:
        name: "/diagnostics"
        type: "diagnostic_msgs/msg/DiagnosticArray"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
      message_count: 8
    - topic_metadata:
        name: "/clock"
        type: "rosgraph_msgs/msg/Clock"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/truth"
        type: "satellite_ftc/msg/Truth"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_8760706e006b44aa4664e5ec83a2accd0e97caae9db4ed23ae2a9e3fd90eaf87
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/measurement"
        type: "satellite_ftc/msg/Measurement"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_d9aabb74b8bdc5af57f1401935714f5e630fa8183b82643c5670f63d5861f5c4
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/attitude_estimate"
        type: "satellite_ftc/msg/AttitudeEstimate"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_e1ba1f2f419050264a8956a04090c55a7b8d10c0db684bf0cdeb14f5161fe7a0
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/rate_estimate"
        type: "satellite_ftc/msg/RateEstimate"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_4a7c4b318161602ab2513c060b346a2824e5f8dc17b2a5e1e6fba189d84b042d
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/fault_estimate"
        type: "satellite_ftc/msg/FaultEstimate"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_82536bd2418bef57177553400569c34cb714b28aa128262e1a652c87dcc2adb1
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/command"
        type: "satellite_ftc/msg/Command"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_f9662fff575e317d3a67c37580d35341d194812d16fd59a0314eb8cded43779a
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/wheel_feedback"
        type: "satellite_ftc/msg/WheelFeedback"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_fe4ee6421bf0af8d3154119bb324daf24acbcdf6ee78ba6746d6e38fc55759ca
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/pose"
        type: "geometry_msgs/msg/PoseStamped"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/estimated_pose"
        type: "geometry_msgs/msg/PoseStamped"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/reference_pose"
        type: "geometry_msgs/msg/PoseStamped"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/joint_states"
        type: "sensor_msgs/msg/JointState"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
      message_count: 21
    - topic_metadata:
        name: "/tf"
        type: "tf2_msgs/msg/TFMessage"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability: 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
      message_count: 21
    - topic_metadata:
        name: "/satellite_ftc/run"
        type: "std_msgs/msg/String"
        serialization_format: cdr
        offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability: 1\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036, nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036, nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
        type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
      message_count: 1
  compression_format: ""
  compression_mode: ""
  relative_file_paths:
    - "bag_0.mcap"
  files:
    - path: "bag_0.mcap"
      starting_time: {nanoseconds_since_epoch: 0}
      duration: {nanoseconds: 2000000000}
      message_count: 284
  custom_data:
    satellite_ftc_version: "0.2.0"
  ros_distro: kilted
