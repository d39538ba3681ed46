# The CSV files that NASA's 42 writes into its InOut folder. Enable Sc in Inp_ScOutput.txt and AcWhl in
# Inp_AcOutput.txt, both at the flight software's sample time.
#   satellite-ftc replay InOut --mapping nasa_42.yaml --scenario my_satellite.yaml
# The attitude is inertial, so the scenario needs `orbit: null`.
format: 1
time: {column: 1, unit: s}
attitude: {file: Sc.csv, columns: [Sc_qn_4, Sc_qn_1, Sc_qn_2, Sc_qn_3]}  # 42 has the scalar last
body_rates: {file: Sc.csv, columns: [Sc_wn_1, Sc_wn_2, Sc_wn_3], unit: rad/s}
wheel_commands: {file: AcWhl.csv, columns: "Ac_Whl{0}_Tcmd", unit: N m, torque_on: wheel}  # {0} counts from 0
wheel_speeds: {file: AcWhl.csv, columns: "Ac_Whl{0}_H", unit: N m s}
