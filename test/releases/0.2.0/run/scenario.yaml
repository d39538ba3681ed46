format: 1
name: release
description: "Four wheels, one of them biased after a second"
duration_s: 3.0
control_rate_hz: 10.0
seed: 1
spacecraft:
  inertia_kg_m2:
    - [20.0, 0.5, 0.0]
    - [0.5, 22.5, 0.0]
    - [0.0, 0.0, 25.2]
  inertia_terms: []
  flexible_modes: []
  allow_impossible_inertia: false
wheels:
  - axis: [1.0, 0.0, 0.0]
    inertia_kg_m2: 0.01
    max_torque_nm: 0.1
    max_speed_rpm: 3820.0
    initial_speed_rpm: 100.0
    coulomb_friction_nm: 0.0
    viscous_friction_nm_s: 0.0
    static_friction_nm: null
    stribeck_speed_rpm: 1.0
    friction_tolerance: 0.0
    misalignment_deg: 0.0
    delay_s: 0.0
    lag_s: 0.0
    torque_scale: 1.0
    torque_noise_nm_sqrt_s: 0.0
    ideal: false
  - axis: [0.0, 1.0, 0.0]
    inertia_kg_m2: 0.01
    max_torque_nm: 0.1
    max_speed_rpm: 3820.0
    initial_speed_rpm: 100.0
    coulomb_friction_nm: 0.0
    viscous_friction_nm_s: 0.0
    static_friction_nm: null
    stribeck_speed_rpm: 1.0
    friction_tolerance: 0.0
    misalignment_deg: 0.0
    delay_s: 0.0
    lag_s: 0.0
    torque_scale: 1.0
    torque_noise_nm_sqrt_s: 0.0
    ideal: false
  - axis: [0.0, 0.0, 1.0]
    inertia_kg_m2: 0.01
    max_torque_nm: 0.1
    max_speed_rpm: 3820.0
    initial_speed_rpm: 100.0
    coulomb_friction_nm: 0.0
    viscous_friction_nm_s: 0.0
    static_friction_nm: null
    stribeck_speed_rpm: 1.0
    friction_tolerance: 0.0
    misalignment_deg: 0.0
    delay_s: 0.0
    lag_s: 0.0
    torque_scale: 1.0
    torque_noise_nm_sqrt_s: 0.0
    ideal: false
  - axis: [1.0, 1.0, 1.0]
    inertia_kg_m2: 0.01
    max_torque_nm: 0.1
    max_speed_rpm: 3820.0
    initial_speed_rpm: 100.0
    coulomb_friction_nm: 0.0
    viscous_friction_nm_s: 0.0
    static_friction_nm: null
    stribeck_speed_rpm: 1.0
    friction_tolerance: 0.0
    misalignment_deg: 0.0
    delay_s: 0.0
    lag_s: 0.0
    torque_scale: 1.0
    torque_noise_nm_sqrt_s: 0.0
    ideal: false
magnetic_rods: null
thrusters: null
nominal: {inertia_kg_m2: null, wheels: null, sensors: null}
orbit:
  rate_rad_s: 0.00109
  altitude_km: null
  semi_major_axis_km: null
  eccentricity: 0.0
  inclination_deg: 94.5
  raan_deg: 0.0
  perigee_deg: 0.0
  mean_anomaly_deg: 0.0
  epoch: "2026-01-01T00:00:00Z"
  j2: false
  tle: null
initial:
  quaternion_wxyz: [1.0, 0.0, 0.0, 0.0]
  rate_deg_s: [0.05, 0.02, -0.04]
disturbance:
  model: harmonic
  constant_nm: [4e-05, 5e-05, 3e-05]
  terms:
    - frequency_rad_s: 0.00109
      phase_rad: 1.5707963267948966
      amplitude_nm: [8e-05, 0.0, 0.0]
    - frequency_rad_s: 0.00109
      phase_rad: 0.0
      amplitude_nm: [0.0, 7e-05, 0.0]
    - frequency_rad_s: 0.00109
      phase_rad: 1.0
      amplitude_nm: [0.0, 0.0, 9e-05]
    - frequency_rad_s: 0.00218
      phase_rad: 0.0
      amplitude_nm: [3e-05, 0.0, 3e-05]
    - frequency_rad_s: 0.00327
      phase_rad: 1.5707963267948966
      amplitude_nm: [0.0, 3e-05, 0.0]
  rate_squared_gain_s2: 0.0
sensors:
  star_tracker:
    rate_hz: null
    latency_s: 0.0
    noise_arcsec: 35.0
    roll_noise_arcsec: null
    bias_arcsec: 0.0
    boresight: [0.0, 0.0, -1.0]
    sun_exclusion_deg: 0.0
    earth_exclusion_deg: null
    max_rate_deg_s: null
  magnetometer: null
  sun_sensor: null
  horizon_sensors: []
  tachometer: {noise_rpm: 0.5, step_rpm: 1.0}
  gyro: null
faults:
  - {wheel: 2, kind: bias, value: -0.025, start_s: 1.0, end_s: null, onset_rate_per_s: 50.0, variation: null}
sensor_faults: []
mission: null
reference:
  - quaternion_wxyz: [1.0, 0.0, 0.0, 0.0]
    roll_pitch_yaw_deg: [1.0, 0.0, 0.0]
    point: null
    start_s: 2.5
    rate_deg_s: [0.0, 0.0, 0.0]
    terms: []
    normalise: scale
requirements: {angle_deg: 0.005, rate_deg_s: 0.0012, hold_axis: null}
estimation:
  attitude_filter: {torque_walk_nm_per_sqrt_s: null, torque_jump_nm: null}
  rate_observer: {lambda1_rad_s: 0.75, lambda2_rad_s2: null, use_filter_torque: false}
  fault_reconstructor: {kr: 0.0575, l1: null, l2: 0.728, l3: 0.0114, l4: 0.0544, l5: null, power: 0.9047619047619048, start_s: 0.52}
  diagnosis: {threshold: 12.0, least_loss: 0.1, least_bias: 0.005, inertia_tolerance: 0.12, alignment_tolerance_deg: 0.4, rotor_inertia_tolerance: 0.05, torque_scale_tolerance: 0.05, friction_tolerance: 0.02, delay_tolerance_s: 0.1, disturbance_nm: null}
scheme: {name: fault_aware, rate_gain_per_s: null, angle_gain_per_s: null, max_rate_deg_s: null, braking: 0.7, idle_speed: 0.05}
