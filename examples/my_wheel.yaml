# Wheel 1 of my_satellite.yaml, on a VESC. Take these numbers from your data sheets; `calibrate` adds the rest.
format: 1
wheels:
  - wheel: 1
    port: /dev/ttyUSB0
    protocol: vesc
    options: {pole_pairs: 7, torque_constant_nm_per_a: 0.005}
    inertia_kg_m2: 1e-4
    max_torque_nm: 0.009  # above the scenario's 0.007, to leave room for the bias that it imposes
    max_speed_rpm: 5000
