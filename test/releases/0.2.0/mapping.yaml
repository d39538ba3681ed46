# telemetry.csv is made up: it is run/trace.csv with other names, units and signs. Wheel 2 is biased from 1 s.
format: 1
scenario: satellite.yaml
time: {column: time, unit: ms}
attitude: {columns: [q4, q1, q2, q3]}
wheel_commands: {columns: "RW{} torque", unit: mN m, torque_on: wheel}
wheel_speeds: {columns: "RW{} speed", unit: rpm}
