# Everything that the flight software learns in one step.
# Vectors are in body axes. Sequences have one value per wheel.

std_msgs/Header header             # the stamp is the step's time since the start of the run
geometry_msgs/Quaternion attitude  # rotates body vectors into the reference frame
bool attitude_valid
geometry_msgs/Vector3 gyro_rad_s   # relative to inertial space
bool gyro_valid                    # false unless a gyro is fitted
float64[<=16] wheel_speed_rad_s    # relative to the body
bool[<=16] wheel_speed_valid
float64[<=16] applied_nm           # mean command over the step that ends at the stamp
float64[<=16] applied_sigma_nm     # doubt about that mean, as after a lost frame
bool[<=16] wheel_available         # false for a wheel that could not be commanded

# The auxiliary_nm and auxiliary_sigma_nm of the Command that was held over that step.
geometry_msgs/Vector3 auxiliary_nm
float64 auxiliary_sigma_nm

# Like the attitude, each of these is valid only in the step in which a sample arrives.
geometry_msgs/Vector3 field_t      # the magnetometer
bool field_valid
geometry_msgs/Vector3 sun          # unit vector towards the Sun
bool sun_valid
geometry_msgs/Vector3 nadir_1      # unit vectors towards the Earth's centre, from each horizon sensor
bool nadir_1_valid
geometry_msgs/Vector3 nadir_2
bool nadir_2_valid

# The operator's standing orders.
uint8 requested_mode                      # a Command.MODE_ value to hold; 0 follows the scenario's plan
geometry_msgs/Quaternion target_attitude
bool target_valid

# In place of target_attitude: a body axis towards something, and a second as near as it can be to another.
uint8 TOWARD_NOTHING=0
uint8 TOWARD_SUN=1
uint8 TOWARD_NADIR=2
uint8 TOWARD_PLACE=3
uint8 TOWARD_STAR=4
uint8 TOWARD_VELOCITY=5
uint8 TOWARD_ORBIT_NORMAL=6
uint8 target_toward
geometry_msgs/Vector3 target_axis
geometry_msgs/Vector3 target_direction    # a place in the Earth's axes, in m, or a star in inertial axes
uint8 target_second_toward
geometry_msgs/Vector3 target_second_axis
geometry_msgs/Vector3 target_second_direction
