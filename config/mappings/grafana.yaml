# A folder of Grafana exports, one for each panel: Inspect, Data, "Series joined by time", Download CSV.
#   satellite-ftc replay FOLDER --mapping grafana.yaml --scenario my_satellite.yaml
# Grafana names a file after its panel, and a column after its series. Put in your own names and units.
# Formatted cells carry their units, which are checked against these, but have only about three digits.
format: 1
time: {column: Time, unit: ms}  # dates if formatted; otherwise Unix milliseconds
attitude: {file: "Attitude*-data-*.csv", columns: [q0, q1, q2, q3]}  # the scalar first
body_rates: {file: "Body rates-data-*.csv", columns: [X, Y, Z], unit: deg/s}
wheel_commands: {file: "Wheel commands-data-*.csv", columns: "Wheel {}", unit: rpm/s}
wheel_speeds: {file: "Wheel speeds-data-*.csv", columns: "Wheel {}", unit: rpm}
