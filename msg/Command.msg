# What the controller asks for, from the stamp until the next step.
# Sequences have one value per wheel.

std_msgs/Header header                               # the stamp is the step's time since the start of the run
float64[<=16] wheel_torque_nm                        # torque on the body, along each wheel's axis

# What it is steering towards, relative to the reference frame. Pointing error is measured from this.
geometry_msgs/Quaternion reference_attitude
geometry_msgs/Vector3 reference_rate_rad_s           # in the axes of reference_attitude
geometry_msgs/Vector3 reference_acceleration_rad_s2  # in the axes of reference_attitude

# What an adaptive law has learnt; 0 with other laws.
float64 adaptive_gain
float64[<=16] assumed_effectiveness
float64[<=16] assumed_bias_nm

uint8 MODE_NONE=0                                    # the scenario has no mission
uint8 MODE_RATE_DAMPING=1
uint8 MODE_ACQUISITION=2
uint8 MODE_SPIN_UP=3
uint8 MODE_STABILISATION=4
uint8 MODE_SLEW=5
uint8 MODE_IMAGING=6
uint8 MODE_SAFE=7
uint8 MODE_TWO_WHEELS=8
uint8 MODE_ONE_AXIS=9
uint8 MODE_ONE_WHEEL=10
uint8 mode
bool faces_sun                                       # in safe mode, the chosen face is being turned to the Sun

# Magnetic rods and thrusters, in body axes.
geometry_msgs/Vector3 dipole_am2
geometry_msgs/Vector3 thruster_nm                    # mean over the step, which sets each pulse's width
geometry_msgs/Vector3 auxiliary_nm                   # the torque that the two together are expected to give
float64 auxiliary_sigma_nm                           # doubt about that torque, on each axis
