format: 1
extends: xiao2015
description: Xiao et al. 2015 with the best gains found for its faults and noise, at 10 Hz
estimation:
  fault_reconstructor: {kr: 0.36}
scheme: {name: xiao2015, kc1: 4.35, kc2: 25.7, kc3: 17.8}  # Searched on seeds below 1000.
