format: 1
extends: xiao2015_mission
description: The mission's satellite loses two of its four wheels, and goes on pointing with the rods
duration_s: 9000
mission: {start_mode: stabilisation, targets: []}
initial: {quaternion_wxyz: [1, 0, 0, 0], rate_deg_s: [0, 0, 0]}
faults:
  - {wheel: 3, kind: effectiveness, value: 0, start_s: 500}
  - {wheel: 4, kind: effectiveness, value: 0, start_s: 1500}
