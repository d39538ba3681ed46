# Files of release 0.2.0, which every later release must open. Never regenerate or edit this folder.
# run/ is from `satellite-ftc simulate` of this file, without its report.html.
format: 1
name: release
description: Four wheels, one of them biased after a second
duration_s: 3
control_rate_hz: 10
seed: 1
spacecraft:
  inertia_kg_m2: [[20, 0.5, 0], [0.5, 22.5, 0], [0, 0, 25.2]]
orbit: {rate_rad_s: 0.00109}
wheels:
  - &wheel {axis: [1, 0, 0], inertia_kg_m2: 0.01, max_torque_nm: 0.1, max_speed_rpm: 3820, initial_speed_rpm: 100}
  - {<<: *wheel, axis: [0, 1, 0]}
  - {<<: *wheel, axis: [0, 0, 1]}
  - {<<: *wheel, axis: [1, 1, 1]}
initial:
  quaternion_wxyz: [1, 0, 0, 0]
  rate_deg_s: [0.05, 0.02, -0.04]
disturbance: {model: harmonic}
sensors:
  star_tracker: {noise_arcsec: 35}
  tachometer: {noise_rpm: 0.5, step_rpm: 1}
faults:
  - {wheel: 2, kind: bias, value: -0.025, start_s: 1, end_s: null, onset_rate_per_s: 50}
reference:
  - {start_s: 2.5, roll_pitch_yaw_deg: [1, 0, 0]}
scheme: {name: fault_aware}
