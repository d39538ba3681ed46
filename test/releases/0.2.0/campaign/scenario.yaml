format: 1
name: fault_aware
description: "The satellite, faults and noise of Xiao et al. 2015, flown by the fault-aware scheme"
duration_s: 100.0
control_rate_hz: 10.0
seed: 0
spacecraft:
  inertia_kg_m2: [20.0, 22.5, 25.2]
  inertia_terms: []
  flexible_modes: []
  allow_impossible_inertia: false
wheels:
  - axis: [1.0, 0.0, 0.0]
    inertia_kg_m2: 0.01
    max_torque_nm: 0.1
    max_speed_rpm: 3820.0
    initial_speed_rpm: 0.0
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
    initial_speed_rpm: 0.0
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
    initial_speed_rpm: 0.0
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
    initial_speed_rpm: 0.0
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
  quaternion_wxyz: [0.99999906, -0.000966, 0.000552, -0.000801]
  rate_deg_s: [0.5702, 0.2467, -0.4887]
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
  - {wheel: 1, kind: effectiveness, value: 0.8, start_s: 0.0, end_s: null, onset_rate_per_s: 20.0, variation: null}
  - {wheel: 2, kind: effectiveness, value: 0.55, start_s: 4.0, end_s: 10.0, onset_rate_per_s: null, variation: null}
  - {wheel: 2, kind: bias, value: -0.025, start_s: 10.0, end_s: null, onset_rate_per_s: null, variation: null}
  - {wheel: 3, kind: effectiveness, value: 0.0, start_s: 15.0, end_s: null, onset_rate_per_s: 150.0, variation: null}
  - {wheel: 4, kind: effectiveness, value: 0.1, start_s: 8.0, end_s: null, onset_rate_per_s: 75.0, variation: null}
sensor_faults: []
mission: null
reference: []
requirements: {angle_deg: 0.005, rate_deg_s: 0.0012, hold_axis: null}
estimation:
  attitude_filter: {torque_walk_nm_per_sqrt_s: null, torque_jump_nm: null}
  rate_observer: {lambda1_rad_s: 0.75, lambda2_rad_s2: null, use_filter_torque: false}
  fault_reconstructor: {kr: 0.0575, l1: null, l2: 0.728, l3: 0.0114, l4: 0.0544, l5: null, power: 0.9047619047619048, start_s: 0.52}
  diagnosis: {threshold: 12.0, least_loss: 0.1, least_bias: 0.005, inertia_tolerance: 0.05, alignment_tolerance_deg: 0.05, rotor_inertia_tolerance: 0.05, torque_scale_tolerance: 0.05, friction_tolerance: 0.02, delay_tolerance_s: 0.1, disturbance_nm: null}
scheme: {name: fault_aware, rate_gain_per_s: null, angle_gain_per_s: null, max_rate_deg_s: null, braking: 0.7, idle_speed: 0.05}
