# Basilisk's message recorders, saved with numpy at the end of a simulation of n wheels. `state` records
# scStateOutMsg, `speeds` rwSpeedOutMsg and `motors` rwMotorTorqueOutMsg:
#   np.savetxt("sigma_BN.txt", np.c_[state.times(), state.sigma_BN])
#   np.savetxt("omega_BN_B.txt", np.c_[state.times(), state.omega_BN_B])
#   np.savetxt("wheelSpeeds.txt", np.c_[speeds.times(), speeds.wheelSpeeds[:, :n]])
#   np.savetxt("motorTorque.txt", np.c_[motors.times(), motors.motorTorque[:, :n]])
# Then: satellite-ftc replay FOLDER --mapping basilisk.yaml --scenario my_satellite.yaml
# The attitude is inertial, so the scenario needs `orbit: null`.
format: 1
time: {column: 1, unit: ns}
attitude: {file: "sigma_BN.*", columns: [2, 3, 4], form: mrp}
body_rates: {file: "omega_BN_B.*", columns: [2, 3, 4], unit: rad/s}
wheel_commands:
  file: "motorTorque.*"
  columns: "2.."  # one for each wheel, from column 2 on
  unit: N m
  torque_on: wheel
  delay_s: 0  # one task step, if the wheels' model runs after the spacecraft's
wheel_speeds: {file: "wheelSpeeds.*", columns: "2..", unit: rad/s}
