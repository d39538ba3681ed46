format: 1
name: fault_aware
description: ""
scenario: "./scenario.yaml"
set: {}
runs: 5
first_seed: 0
sweep:
  control_rate_hz: [5, 10]
vary:
  "initial.rate_deg_s": "normal(0, 0.3)"
random_faults:
  count: [1, 4]
  wheels: null
  kinds: [loss, bias, dead]
  max_dead: 1
  start_s: null
  effectiveness: [0.1, 0.9]
  bias_pct: [1.0, 50.0]
  abrupt_pct: 50.0
  onset_rate_per_s: [0.005, 5.0]
  temporary_pct: 0.0
  lasts_s: [10.0, 600.0]
  controllable: true
random_attitude: true
inertia_error_pct: 5.0
as_built: true
criteria:
  - "max(peak_wheel_speed_rpm) < 10000"
