// A reaction wheel from a brushed motor, an H-bridge and a quadrature encoder. For an Uno or a Nano.
//
// There is no current sensor, so the torque comes from the motor's equation: V = R torque / k + k speed.
// The bridge must short the motor between pulses (slow decay), and float its outputs while disabled.

#include <open_wheel.h>
#ifdef __AVR__
#include <avr/wdt.h>
#endif

// Describe your wheel here.
const float SUPPLY_V = 24.0;
const float RESISTANCE_OHM = 2.0;
const float TORQUE_CONSTANT_NM_PER_A = 0.04;
const float MAX_TORQUE_NM = 0.2;
const long EDGES_PER_TURN = 400;  // Four for each line. An Uno can count about 30,000 a second.
const long BAUD = 115200;

// Pull ENABLE down with a resistor, so that the motor is off while the board starts.
const uint8_t ENCODER_A = 2, ENCODER_B = 3, ENABLE = 7, BACKWARDS = 8, PWM = 9;

const uint32_t DRIVE_PERIOD_US = 2040;  // That of the PWM on pin 9.
const uint32_t SPEED_PERIOD_US = 10000;
const float RAD_PER_EDGE = 2 * PI / EDGES_PER_TURN;

ow_board board;
ow_wheel wheel;

volatile uint32_t edges;  // It wraps, and only differences are used.
volatile uint32_t lastEdgeUs;

void countEdge(bool forwards) {
  edges += forwards ? 1 : -1;
  lastEdgeUs = micros();
}

void onEdgeA() { countEdge(digitalRead(ENCODER_A) != digitalRead(ENCODER_B)); }
void onEdgeB() { countEdge(digitalRead(ENCODER_A) == digitalRead(ENCODER_B)); }

// Edges over the time between the first and the last of them, which is exact at any speed.
void measureSpeed() {
  static uint32_t earlierEdges, earlierEdgeUs;
  static long position;
  noInterrupts();
  const uint32_t count = edges, edgeUs = lastEdgeUs;
  interrupts();
  const uint32_t nowUs = micros(), spanUs = edgeUs - earlierEdgeUs;
  const int32_t turned = count - earlierEdges;
  if (spanUs) {
    wheel.speed_rad_s = turned * RAD_PER_EDGE * 1e6 / spanUs;
    wheel.measured_us = edgeUs - spanUs / 2;
  } else {
    // With no edge, the rotor is at most so fast that the next one is due now.
    const float most = RAD_PER_EDGE * 1e6 / (nowUs - edgeUs + 1);
    if (fabs(wheel.speed_rad_s) > most) {
      wheel.speed_rad_s = copysign(most, wheel.speed_rad_s);
      wheel.measured_us = nowUs - (nowUs - edgeUs) / 2;
    }
  }
  wheel.angle = (position + turned / 2) % EDGES_PER_TURN * 65536 / EDGES_PER_TURN;
  position = (position + turned) % EDGES_PER_TURN;
  earlierEdges = count;
  earlierEdgeUs = edgeUs;
}

void drive() {
  static float owed;  // What rounding to 8 bits has left out goes into the next pulse.
  const bool armed = wheel.mode == OW_ARMED;
  const float volts = RESISTANCE_OHM / TORQUE_CONSTANT_NM_PER_A * wheel.torque_nm +
                      TORQUE_CONSTANT_NM_PER_A * wheel.speed_rad_s;
  const float wanted = armed ? constrain(owed + 255 / SUPPLY_V * volts, -255, 255) : 0;
  const int duty = lround(wanted);
  owed = wanted - duty;
  digitalWrite(BACKWARDS, duty < 0);
  analogWrite(PWM, abs(duty));
  digitalWrite(ENABLE, armed);
}

void setup() {
  const uint8_t outputs[] = {ENABLE, PWM, BACKWARDS};
  for (uint8_t pin : outputs) pinMode(pin, OUTPUT);
  pinMode(ENCODER_A, INPUT_PULLUP);
  pinMode(ENCODER_B, INPUT_PULLUP);
  attachInterrupt(digitalPinToInterrupt(ENCODER_A), onEdgeA, CHANGE);
  attachInterrupt(digitalPinToInterrupt(ENCODER_B), onEdgeB, CHANGE);
  Serial.begin(BAUD);
  ow_init(&board, "PWM and encoder", &wheel, 1, MAX_TORQUE_NM);
  wheel.has_angle = true;
#ifdef __AVR__
  wdt_enable(WDTO_250MS);  // Should this loop hang, the chip restarts with the motor off.
#endif
}

void loop() {
  static uint32_t measuredUs, drivenUs;
  if (micros() - measuredUs >= SPEED_PERIOD_US) {
    measuredUs = micros();
    measureSpeed();
  }
  if (Serial.available()) {
    uint8_t reply[OW_MAX_REPLY];
    Serial.write(reply, ow_receive(&board, Serial.read(), micros(), reply));
  }
  if (micros() - drivenUs >= DRIVE_PERIOD_US) {
    drivenUs += DRIVE_PERIOD_US;
    ow_tick(&board, micros());
    drive();
  }
#ifdef __AVR__
  wdt_reset();
#endif
}
