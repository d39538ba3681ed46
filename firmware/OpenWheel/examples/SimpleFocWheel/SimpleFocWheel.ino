// A reaction wheel from a brushless motor, a three-PWM driver and an SPI magnetic encoder, on SimpleFOC.
//
// Get the motor turning with SimpleFOC's own examples first, and copy its driver and sensor here.

#include <SimpleFOC.h>
#include <open_wheel.h>

// Describe your wheel here.
const int POLE_PAIRS = 7;
const float SUPPLY_V = 12.0;
const float PHASE_RESISTANCE_OHM = 5.0;
const float TORQUE_CONSTANT_NM_PER_A = 0.03;
const float MAX_TORQUE_NM = 0.02;
const long BAUD = 115200;
// SimpleFOC turns the motor at every start to find these. State them, and a restart moves nothing.
const float ZERO_ELECTRIC_ANGLE = NOT_SET;
const Direction SENSOR_DIRECTION = Direction::UNKNOWN;

BLDCMotor motor(POLE_PAIRS);
BLDCDriver3PWM driver(9, 5, 6, 8);
MagneticSensorSPI sensor(AS5147_SPI, 10);

const uint32_t SPEED_PERIOD_US = 10000;
const uint8_t DID_NOT_START = 1;
// In SimpleFOC's frame, the torque per ampere is 1.5 times the back-EMF per rad/s.
const float VOLTS_PER_RAD_S = TORQUE_CONSTANT_NM_PER_A / 1.5;

ow_board board;
ow_wheel wheel;

// The mean over a window, stamped with its middle, has no lag. Whole turns are kept apart from the angle,
// since their sum would soon outgrow a float.
void measureSpeed(uint32_t nowUs) {
  static uint32_t earlierUs;
  static int32_t earlierTurns;
  static float earlierAngle;
  const uint32_t spanUs = nowUs - earlierUs;
  if (spanUs < SPEED_PERIOD_US) return;
  const float sign = motor.sensor_direction == Direction::CCW ? -1 : 1;
  const float angle = sensor.getMechanicalAngle();
  const float turned = (sensor.getFullRotations() - earlierTurns) * _2PI + angle - earlierAngle;
  wheel.speed_rad_s = sign * turned * 1e6 / spanUs;
  wheel.angle = (int32_t)(sign * (angle - turned / 2) * (65536 / _2PI));
  wheel.measured_us = nowUs - spanUs / 2;
  earlierUs = nowUs;
  earlierTurns = sensor.getFullRotations();
  earlierAngle = angle;
}

void setup() {
  ow_init(&board, "SimpleFOC", &wheel, 1, MAX_TORQUE_NM);
  wheel.has_angle = true;
  sensor.init();
  driver.voltage_power_supply = SUPPLY_V;
  driver.init();
  motor.linkSensor(&sensor);
  motor.linkDriver(&driver);
  // With a current sensor, choose foc_current, and give motor.move the amperes.
  motor.torque_controller = TorqueControlType::voltage;
  motor.controller = MotionControlType::torque;
  motor.foc_modulation = FOCModulationType::SpaceVectorPWM;
  motor.voltage_limit = SUPPLY_V / _SQRT3;
  motor.zero_electric_angle = ZERO_ELECTRIC_ANGLE;
  motor.sensor_direction = SENSOR_DIRECTION;
  motor.init();
  if (!motor.initFOC()) wheel.fault = DID_NOT_START;
  motor.disable();
  Serial.begin(BAUD);
}

void loop() {
  const uint32_t nowUs = micros();
  motor.loopFOC();  // It reads the sensor first, also while the motor is disabled.
  measureSpeed(nowUs);
  for (int waiting = Serial.available(); waiting > 0; waiting--) {
    uint8_t reply[OW_MAX_REPLY];
    Serial.write(reply, ow_receive(&board, Serial.read(), micros(), reply));
  }
  ow_tick(&board, micros());
  const bool armed = wheel.mode == OW_ARMED;
  if (armed && !motor.enabled) motor.enable();
  if (!armed && motor.enabled) motor.disable();
  const float amperes = wheel.torque_nm / TORQUE_CONSTANT_NM_PER_A;
  motor.move(PHASE_RESISTANCE_OHM * amperes + VOLTS_PER_RAD_S * wheel.speed_rad_s);
}
