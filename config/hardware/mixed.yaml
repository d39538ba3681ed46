# Two VESCs on one port, the second through CAN and in speed mode, and an ODrive. Wheel 4 is simulated.
format: 1
defaults:
  inertia_kg_m2: 0.01
  max_torque_nm: 0.15
  max_speed_rpm: 3000
  coulomb_friction_nm: 5e-4
  viscous_friction_nm_s: 2.5e-6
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
    dead_band_nm: 0.001
  - wheel: 3
    port: /dev/ttyACM0
    protocol: odrive
