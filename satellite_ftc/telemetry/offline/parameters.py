"""The offline diagnosis's parameters. Torques are shares of a wheel's limit.

The tolerances and the smallest faults are those of `estimation.diagnosis`. docs/offline-diagnosis.md gives
the method.
"""

#: Readings are averaged over at least this long, which is longer than a motor's or a tachometer's lag.
BIN_S = 0.5
#: A longer log is summed into this many increments, and into fewer if they only serve the plots.
MOST_INCREMENTS = 4000
PLOTTED_INCREMENTS = 1000
#: Below this share of its top speed a wheel may be at rest: drives have dead bands of about 10 rpm.
REST_SPEED = 0.005
#: A reading must leave its neighbours by this many sigma; real noise has heavier tails than Gaussian noise.
JUMP_SIGMAS = 8.0
#: What the model leaves out: this share of the command, this share of the limit, and this error of timing.
RIPPLE = 0.02
MODEL_TORQUE = 3e-4
TIMING_S = 0.05
#: Guessing unlogged commands leaves this relative error of the effectiveness; by trial on logs of 0.5 Hz.
GUESSING_ERROR = 0.04
#: Residuals follow Student's t with so many degrees of freedom, and none counts for more than this.
DEGREES_OF_FREEDOM = 5.0
MOST_COST = 4.5
#: The prior sigmas of a change of each quantity of the regression.
STEP_SIGMAS = (0.5, 0.3, 0.3, 0.0, 0.5)
#: A drive may ignore commands up to this; InnoCube's ignore about 0.6 %.
DEAD_BAND_TORQUE = 0.01
#: The log-odds against a fault ending within the log, and against friction where a bias fits as well.
ENDING_COST = 4.0
FRICTION_COST = 1.0
MOST_STEPS = 16
#: An effectiveness that the data leave less certain than this says nothing of a loss.
VAGUE_EFFECTIVENESS = 0.25
#: A wheel that sticks briefly at zero speed again within this long raises no new alarm.
REPEAT_S = 1800.0
#: The speed that a report shows as predicted follows from a reading this old, or so many intervals.
PREDICTION_S = 10.0
PREDICTION_INTERVALS = 3.0
#: A gap that is both this long and this many usual intervals ends a pass.
PASS_GAP_S = 600.0
PASS_GAP_INTERVALS = 20.0
