# Two wheels on one microcontroller that speaks the open protocol (docs/open-protocol.md).
# These are data-sheet values; `satellite-ftc calibrate` adds the rest.
format: 1
defaults:
  port: /dev/ttyACM0
  protocol: open
  inertia_kg_m2: 0.01
  max_torque_nm: 0.15
  max_speed_rpm: 3000
wheels:
  - {wheel: 1, options: {address: 0}}
  - {wheel: 2, options: {address: 1}}
