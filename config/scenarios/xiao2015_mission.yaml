format: 1
description: The whole satellite of Xiao et al. 2015, from a 2 deg/s tumble to imaging, losing a wheel on the way
# The paper gives the orbit, the size, the inertia, the wheels' axes and torque, the kinds of sensor and
# actuator, and the mode sequence. All other figures are typical of a 45 kg satellite.
duration_s: 29320  # five orbits
control_rate_hz: 10
seed: 0
spacecraft:
  inertia_kg_m2: [20, 22.5, 25.2]
orbit: {altitude_km: 650, inclination_deg: 94.5, raan_deg: 305, epoch: "2026-01-01T00:00:00Z"}
disturbance: {model: orbital}
wheels:
  - &wheel
    axis: [1, 0, 0]
    inertia_kg_m2: 0.01
    max_torque_nm: 0.1
    max_speed_rpm: 3820
    coulomb_friction_nm: 5.0e-4
    static_friction_nm: 7.0e-4
    viscous_friction_nm_s: 4.0e-6
    friction_tolerance: 0.2
    lag_s: 0.02
    torque_noise_nm_sqrt_s: 3.0e-6
    misalignment_deg: 0.1
  - {<<: *wheel, axis: [0, 1, 0]}
  - {<<: *wheel, axis: [0, 0, 1]}
  - {<<: *wheel, axis: [1, 1, 1]}
magnetic_rods: {max_dipole_am2: 15, tolerance: 0.02}
thrusters: {torque_nm: 0.25, min_pulse_s: 0.02, tolerance: 0.03}
sensors:
  star_tracker:
    noise_arcsec: 35
    latency_s: 0.1
    boresight: [0, 1, -1]  # up, and away from the Sun
    sun_exclusion_deg: 30
    earth_exclusion_deg: 20
    max_rate_deg_s: 1.5
  magnetometer: {rate_hz: 1, latency_s: 0.1, noise_nt: 50, bias_nt: 100}
  sun_sensor: {rate_hz: 1, latency_s: 0.1, noise_deg: 0.5, bias_deg: 0.3, boresight: [0, 0, -1]}
  horizon_sensors:  # at the limb, ahead and to the side
    - {rate_hz: 1, latency_s: 0.2, noise_deg: 0.1, bias_deg: 0.05, boresight: [0.91, 0, 0.42]}
    - {rate_hz: 1, latency_s: 0.2, noise_deg: 0.1, bias_deg: 0.05, boresight: [0, 0.91, 0.42]}
  tachometer: {noise_rpm: 0.5, step_rpm: 1}
initial:
  quaternion_wxyz: [0.3, -0.6, 0.5, 0.55]
  rate_deg_s: [1.2, -1.28, 0.96]
mission:
  targets_wxyz:  # 30 degrees of roll, 25 of pitch, and -20 of roll with 15 of pitch
    - [0.9659, 0.2588, 0, 0]
    - [0.9763, 0, 0.2164, 0]
    - [0.9764, -0.1722, 0.1285, 0.0227]
  imaging_s: 1300
  sun_axis: [0, 0, -1]  # the sun sensor's side
faults:
  - {wheel: 2, kind: bias, value: -0.025, start_s: 19000}
  - {wheel: 3, kind: effectiveness, value: 0, start_s: 24000}
scheme: {name: fault_aware}
