# Wheels of three protocols. flown_hardware.yaml is this file as release 0.2.0 wrote it back.
format: 1
defaults: {inertia_kg_m2: 0.01, max_torque_nm: 0.1, max_speed_rpm: 3000, coulomb_friction_nm: 5e-4}
wheels:
  - wheel: 1
    port: /dev/ttyUSB0
    protocol: vesc
    options: {pole_pairs: 7, torque_constant_nm_per_a: 0.02}
    dead_band_nm: 0.001
  - wheel: 2
    port: /dev/ttyUSB0
    protocol: vesc
    options: {pole_pairs: 7, torque_constant_nm_per_a: 0.02, can_id: 12}
    mode: speed
    min_speed_rpm: 130
  - wheel: 3
    port: /dev/ttyACM0
    protocol: open
    torque_scale: 0.95
    command_delay_s: 0.01
    reading_lag_s: 0.004
  - wheel: 4
    port: /dev/ttyUSB1
    protocol: nsp
    options: {model: rw4-12}
    accept_no_watchdog: true
emulation: {latency_ms: 2}
