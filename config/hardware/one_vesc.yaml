# One real wheel on a VESC. The scenario's other wheels stay simulated.
# Every number here is an example: take yours from the data sheets, and `calibrate` adds the rest.
format: 1
wheels:
  - wheel: 1
    port: /dev/ttyUSB0          # a name under /dev/serial/by-id/ survives replugging
    protocol: vesc
    options: {pole_pairs: 7, torque_constant_nm_per_a: 0.02}
    inertia_kg_m2: 0.01
    max_torque_nm: 0.15
    max_speed_rpm: 3000
    coulomb_friction_nm: 5e-4
    viscous_friction_nm_s: 2.5e-6
