format: 1
extends: cubesat_3u
description: The 3U CubeSat, with rods, friction and the orbit's torques, holds the Earth on two of its wheels
duration_s: 9000
orbit: {altitude_km: 500, inclination_deg: 97.4}
disturbance:
  model: orbital
  size_m: [0.1, 0.1, 0.34]
  centre_of_mass_m: [0.002, -0.002, 0.01]
  residual_dipole_am2: [0.005, -0.004, 0.006]
wheels:
  - &wheel
    axis: [1, 1, 1]
    inertia_kg_m2: 2e-5
    max_torque_nm: 0.002
    max_speed_rpm: 6200
    coulomb_friction_nm: 1.0e-5
    static_friction_nm: 1.4e-5
    viscous_friction_nm_s: 5.0e-8
    friction_tolerance: 0.2
    lag_s: 0.02
    misalignment_deg: 0.1
  - {<<: *wheel, axis: [-1, 1, 1]}
  - {<<: *wheel, axis: [-1, -1, 1]}
  - {<<: *wheel, axis: [1, -1, 1]}
magnetic_rods: {max_dipole_am2: 0.2, tolerance: 0.02}
sensors:
  magnetometer: {rate_hz: 1, latency_s: 0.1, noise_nt: 50, bias_nt: 100}
initial: {quaternion_wxyz: [1, 0, 0, 0], rate_deg_s: [0, 0, 0]}
faults:
  - {wheel: 2, kind: effectiveness, value: 0, start_s: 500}
  - {wheel: 3, kind: effectiveness, value: 0, start_s: 1500}
