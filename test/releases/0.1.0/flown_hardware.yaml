format: 1
wheels:
  - wheel: 1
    port: "/dev/ttyUSB0"
    baud: 115200
    protocol: vesc
    options: {pole_pairs: 7, torque_constant_nm_per_a: 0.02}
    mode: torque
    reversed: false
    inertia_kg_m2: 0.01
    max_torque_nm: 0.1
    max_speed_rpm: 3000.0
    max_temperature_c: 80.0
    torque_scale: 1.0
    dead_band_nm: 0.001
    min_speed_rpm: 0.0
    coulomb_friction_nm: 0.0005
    viscous_friction_nm_s: 0.0
    speed_noise_rpm: 0.5
    speed_step_rpm: 0.0
    accept_no_watchdog: false
  - wheel: 2
    port: "/dev/ttyUSB0"
    baud: 115200
    protocol: vesc
    options: {pole_pairs: 7, torque_constant_nm_per_a: 0.02, can_id: 12}
    mode: speed
    reversed: false
    inertia_kg_m2: 0.01
    max_torque_nm: 0.1
    max_speed_rpm: 3000.0
    max_temperature_c: 80.0
    torque_scale: 1.0
    dead_band_nm: 0.0
    min_speed_rpm: 130.0
    coulomb_friction_nm: 0.0005
    viscous_friction_nm_s: 0.0
    speed_noise_rpm: 0.5
    speed_step_rpm: 0.0
    accept_no_watchdog: false
  - wheel: 3
    port: "/dev/ttyACM0"
    baud: 115200
    protocol: odrive
    options: {}
    mode: torque
    reversed: false
    inertia_kg_m2: 0.01
    max_torque_nm: 0.1
    max_speed_rpm: 3000.0
    max_temperature_c: 80.0
    torque_scale: 1.0
    dead_band_nm: 0.0
    min_speed_rpm: 0.0
    coulomb_friction_nm: 0.0005
    viscous_friction_nm_s: 0.0
    speed_noise_rpm: 0.5
    speed_step_rpm: 0.0
    accept_no_watchdog: false
  - wheel: 4
    port: "/dev/ttyUSB1"
    baud: 115200
    protocol: nsp
    options:
      model: "rw4-12"
    mode: torque
    reversed: false
    inertia_kg_m2: 0.01
    max_torque_nm: 0.1
    max_speed_rpm: 3000.0
    max_temperature_c: 80.0
    torque_scale: 1.0
    dead_band_nm: 0.0
    min_speed_rpm: 0.0
    coulomb_friction_nm: 0.0005
    viscous_friction_nm_s: 0.0
    speed_noise_rpm: 0.5
    speed_step_rpm: 0.0
    accept_no_watchdog: true
air_bearing: null
command_timeout_s: null
watchdog_s: 1.0
reply_timeout_s: 0.05
link_timeout_s: 0.5
spin_down: false
emulation:
  seed: 0
  firmware: {}
  friction_scale: 1.1
  torque_scale: 0.99
  latency_ms: 2.0
  corrupt: 0.0
  drop: 0.0
  duplicate: 0.0
  split: 0.0
  late: 0.0
  events: []
