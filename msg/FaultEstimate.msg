# What is wrong with the wheels, as far as the measurements tell.
# Vectors are in body axes. Sequences have one value per wheel.

std_msgs/Header header                  # the stamp is the step's time since the start of the run
geometry_msgs/Vector3 lumped_torque_nm  # faults and disturbance together, from the sliding-mode reconstructor

# The rest is from the per-wheel diagnosis, and holds only if valid is true. A sigma is one standard deviation.
bool valid
geometry_msgs/Quaternion attitude       # rotates body vectors into the reference frame
geometry_msgs/Vector3 rate_rad_s        # relative to the reference frame
geometry_msgs/Vector3 attitude_sigma_rad
geometry_msgs/Vector3 rate_sigma_rad_s
geometry_msgs/Vector3 disturbance_nm    # external torque
float64[<=16] wheel_speed_rad_s         # relative to the body
float64[<=16] effectiveness             # 1 is healthy, 0 is dead
float64[<=16] effectiveness_sigma
float64[<=16] bias_nm
float64[<=16] bias_sigma_nm
float64[<=16] friction_nm               # torque that friction puts on the body
uint8[<=16] health                      # the bits below; 0 is healthy
bool underactuated                      # the wheels that still work do not span three axes
bool rate_disagrees                     # the rate observer has persistently contradicted this rate

# What has been learned of the satellite.
geometry_msgs/Vector3 moments_kg_m2     # the diagonal of the inertia, with the rotors free
geometry_msgs/Vector3 products_kg_m2    # its yz, zx and xy elements
float64[<=16] axis_x                    # the spin axis, times the true over the stated rotor inertia
float64[<=16] axis_y
float64[<=16] axis_z
float64[<=16] coulomb_nm
float64[<=16] coulomb_sigma_nm
float64[<=16] viscous_nm_s
float64[<=16] viscous_sigma_nm_s
float64[<=16] response_s                # dead time and lag together
float64[<=16] response_sigma_s
float64[<=16] torque_noise_nm_sqrt_s
float64[<=16] tachometer_noise_rad_s
geometry_msgs/Vector3 tracker_noise_rad # twice across the boresight, then about it
geometry_msgs/Vector3 gyro_noise_rad_s
geometry_msgs/Vector3 gyro_bias_rad_s

# What is wrong with the sensors and the model.
uint8 tracker_health                    # one of the SENSOR_ values below
uint8 gyro_health
uint8[<=16] tachometer_health
uint8 misfit                            # the MISFIT_ bits below
bool[<=16] withheld                     # a misfit keeps the wheel from being judged in full
uint32 resets                           # how often the filter has gone wrong and started again

# Bits of health.
uint8 WEAK=1
uint8 BIASED=2
uint8 DEAD=4
uint8 UNCERTAIN=8                       # at fault, but a loss cannot yet be told from a bias
uint8 UNAVAILABLE=16                    # no link; this says nothing about the wheel itself
uint8 DRAGGING=32                       # friction well above the stated one

uint8 SENSOR_SOUND=0
uint8 SENSOR_OUTLIERS=1                 # the wild readings are left out, and the others are used
uint8 SENSOR_STUCK=2
uint8 SENSOR_OFFSET=3
uint8 SENSOR_SILENT=4

# Where the satellite is far from its nominal model.
uint8 MISFIT_INERTIA=1
uint8 MISFIT_ROTOR_INERTIA=2
uint8 MISFIT_DELAY=4
uint8 MISFIT_TRACKER_NOISE=8
uint8 MISFIT_TACHOMETER_NOISE=16
uint8 MISFIT_MOTION=32                  # no known torque explains the motion, as with panels or slosh
