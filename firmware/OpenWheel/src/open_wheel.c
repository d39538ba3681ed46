#include "open_wheel.h"

#include <string.h>

enum { HELLO = 1, ARM, TORQUE, STOP, READ, REPLY = 0x80 };
enum { HEADER_SIZE = 3, CRC_SIZE = 2 };
enum { GREETED = 1, HAS_ANGLE = 2 };

typedef char float_must_have_32_bits[sizeof(float) == 4 ? 1 : -1];

/* CRC-16/CCITT-FALSE, a byte at a time without a table. */
static uint16_t crc16(const uint8_t *data, size_t size) {
  uint16_t crc = 0xFFFF;
  while (size--) {
    uint16_t x = (uint8_t)(crc >> 8) ^ *data++;
    x ^= x >> 4;
    crc = (uint16_t)((crc << 8) ^ (x << 12) ^ (x << 5) ^ x);
  }
  return crc;
}

static uint32_t get(const uint8_t *at, uint8_t size) {
  uint32_t value = 0;
  while (size--) value = value << 8 | at[size];
  return value;
}

static uint8_t *put(uint8_t *at, uint32_t value, uint8_t size) {
  for (; size--; value >>= 8) *at++ = (uint8_t)value;
  return at;
}

static uint8_t *put_float(uint8_t *at, float value) {
  uint32_t bits;
  memcpy(&bits, &value, sizeof bits);
  return put(at, bits, 4);
}

static void disarm(ow_wheel *wheel, uint8_t mode) {
  if (wheel->mode == OW_ARMED) wheel->mode = mode;
  wheel->torque_nm = 0.0f;
}

static void arm(ow_wheel *wheel, uint16_t watchdog_ms, uint32_t now_us) {
  if (!watchdog_ms || !wheel->greeted || wheel->fault) return;
  wheel->mode = OW_ARMED;
  wheel->torque_nm = 0.0f;
  wheel->watchdog_ms = watchdog_ms;
  wheel->fed_us = now_us;
}

static void set_torque(ow_wheel *wheel, uint32_t bits, uint8_t sequence, uint32_t now_us) {
  /* By its exponent, since -ffast-math would remove a comparison with NaN. */
  const bool is_finite = (bits & 0x7F800000UL) != 0x7F800000UL;
  const float limit = wheel->max_torque_nm;
  float torque;
  if (wheel->mode != OW_ARMED || !is_finite) return;
  memcpy(&torque, &bits, sizeof torque);
  wheel->torque_nm = torque > limit ? limit : torque < -limit ? -limit : torque;
  wheel->torque_sequence = sequence;
  wheel->fed_us = now_us;
}

static uint8_t *put_hello(uint8_t *at, const ow_wheel *wheel, const char *name) {
  *at++ = OW_VERSION;
  at = put_float(at, wheel->max_torque_nm);
  at = put_float(at, wheel->reading_lag_s);
  for (uint8_t i = 0; i < OW_MAX_NAME && name[i]; i++) *at++ = (uint8_t)name[i];
  return at;
}

static uint8_t *put_state(uint8_t *at, const ow_wheel *wheel, uint32_t now_us) {
  const uint32_t age_us = now_us - wheel->measured_us;
  const bool is_ahead = age_us > 0x7FFFFFFFUL; /* Measured after the caller read its clock. */
  at = put(at, now_us, 4);
  at = put(at, is_ahead ? 0 : age_us > 0xFFFF ? 0xFFFF : age_us, 2);
  at = put_float(at, wheel->speed_rad_s);
  at = put(at, wheel->angle, 2);
  *at++ = (uint8_t)wheel->temperature_c;
  *at++ = wheel->mode;
  *at++ = (uint8_t)((wheel->greeted ? GREETED : 0) | (wheel->has_angle ? HAS_ANGLE : 0));
  *at++ = wheel->fault;
  *at++ = wheel->torque_sequence;
  return put(at, wheel->watchdog_ms, 2);
}

/* Frames the packet from reply + 2 to `end`. COBS turns each zero into the distance to the next. */
static size_t frame_reply(uint8_t *reply, uint8_t *end) {
  end = put(end, crc16(reply + 2, (size_t)(end - reply - 2)), CRC_SIZE);
  reply[0] = reply[1] = *end = 0;
  uint8_t *next_zero = end;
  for (uint8_t *at = end - 1; at > reply; at--) {
    if (*at) continue;
    *at = (uint8_t)(next_zero - at);
    next_zero = at;
  }
  return (size_t)(end - reply + 1);
}

/* Undoes COBS in place, which leaves the packet from frame + 1. False if the frame is damaged. */
static bool unframe(uint8_t *frame, uint8_t length) {
  unsigned at = 0;
  if (length < 1 + HEADER_SIZE + CRC_SIZE) return false;
  while (at < length) {
    const uint8_t distance = frame[at];
    frame[at] = 0;
    at += distance;
  }
  return at == length && crc16(frame + 1, length - 1u - CRC_SIZE) == get(frame + length - CRC_SIZE, CRC_SIZE);
}

static size_t obey(ow_board *board, const uint8_t *packet, uint8_t data_size, uint32_t now_us, uint8_t *reply) {
  const uint8_t type = packet[0], *data = packet + HEADER_SIZE;
  uint8_t *answer = reply + 2 + HEADER_SIZE;
  ow_wheel *wheel = NULL;
  for (uint8_t i = 0; i < board->wheel_count; i++) {
    if (board->wheels[i].address == packet[2]) wheel = &board->wheels[i];
  }
  if (!wheel || data_size != (type == ARM ? 2 : type == TORQUE ? 4 : 0)) return 0;
  memcpy(reply + 2, packet, HEADER_SIZE);
  reply[2] |= REPLY;
  switch (type) {
    case HELLO:
      wheel->greeted = true;
      return frame_reply(reply, put_hello(answer, wheel, board->name));
    case ARM:
      arm(wheel, (uint16_t)get(data, 2), now_us);
      return frame_reply(reply, put_state(answer, wheel, now_us));
    case READ:
      return frame_reply(reply, put_state(answer, wheel, now_us));
    case TORQUE:
      set_torque(wheel, get(data, 4), packet[1], now_us);
      return 0;
    case STOP:
      disarm(wheel, OW_IDLE);
      return 0;
    default:
      return 0;
  }
}

void ow_init(ow_board *board, const char *name, ow_wheel *wheels, uint8_t wheel_count, float max_torque_nm) {
  memset(board, 0, sizeof *board);
  memset(wheels, 0, wheel_count * sizeof *wheels);
  board->name = name;
  board->wheels = wheels;
  board->wheel_count = wheel_count;
  for (uint8_t i = 0; i < wheel_count; i++) {
    wheels[i].address = i;
    wheels[i].max_torque_nm = max_torque_nm;
    wheels[i].temperature_c = OW_NO_TEMPERATURE;
  }
}

size_t ow_receive(ow_board *board, uint8_t byte, uint32_t now_us, uint8_t reply[OW_MAX_REPLY]) {
  const uint8_t length = board->length;
  if (byte) {
    if (length < sizeof board->frame) board->frame[length] = byte;
    if (length <= sizeof board->frame) board->length++;
    return 0;
  }
  board->length = 0;
  if (length > sizeof board->frame || !unframe(board->frame, length)) return 0;
  ow_tick(board, now_us); /* A command that comes too late must not revive a wheel. */
  return obey(board, board->frame + 1, (uint8_t)(length - 1 - HEADER_SIZE - CRC_SIZE), now_us, reply);
}

void ow_tick(ow_board *board, uint32_t now_us) {
  for (uint8_t i = 0; i < board->wheel_count; i++) {
    ow_wheel *wheel = &board->wheels[i];
    if (wheel->fault) {
      disarm(wheel, OW_FAULT);
    } else if (now_us - wheel->fed_us > wheel->watchdog_ms * (uint32_t)1000) {
      disarm(wheel, OW_TIMED_OUT);
    }
  }
}
