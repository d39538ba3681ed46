format: 1
extends: xiao2015
description: Xiao et al. 2015 with the best gains found for its faults and noise, at 100 Hz
control_rate_hz: 100  # The star tracker gives ten times as many samples too.
estimation:
  attitude_filter: {torque_walk_nm_per_sqrt_s: 1.05e-6, torque_jump_nm: 4.7e-4}
  rate_observer: {lambda2_rad_s2: 0.0052}
  fault_reconstructor: {kr: 0.046, l1: 5.66e-4, l2: 0.544, l3: 0.051, l4: 0.0296, l5: 3.3e-4, start_s: 0.45}
scheme: {name: xiao2015, kc1: 10.4, kc2: 16.4, kc3: 12.8}  # Searched on seeds below 1000.
