# Stands in for my_satellite.yaml as it turned out in orbit, to give the tutorial some telemetry.
format: 1
extends: my_satellite.yaml
description: The 12 kg satellite with friction, delay and weaker motors than stated; it slews, and wheel 3 weakens
wheels:
  - &wheel
    axis: [1, 1, 1]
    inertia_kg_m2: 1e-4
    max_torque_nm: 0.007
    max_speed_rpm: 5000
    torque_scale: 0.95
    coulomb_friction_nm: 5e-5
    delay_s: 0.04
  - {<<: *wheel, axis: [-1, 1, 1]}
  - {<<: *wheel, axis: [-1, -1, 1]}
  - {<<: *wheel, axis: [1, -1, 1]}
reference:
  - {start_s: 0, roll_pitch_yaw_deg: [0, 0, 0]}
  - {start_s: 150, roll_pitch_yaw_deg: [40, 0, 0]}
  - {start_s: 300, roll_pitch_yaw_deg: [0, 30, 60]}
  - {start_s: 750, roll_pitch_yaw_deg: [0, 0, 0]}
faults:
  - {wheel: 3, kind: effectiveness, value: 0.5, start_s: 700}
