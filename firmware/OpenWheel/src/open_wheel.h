/* The board's side of the open wheel protocol (docs/open-protocol.md), in C99 with no allocation and no I/O.
 *
 * In every pass of the main loop:
 *   1. Write each wheel's measurements into its ow_wheel.
 *   2. Give each received byte to ow_receive, and send the reply if there is one.
 *   3. Call ow_tick. Drive a motor with torque_nm while its mode is OW_ARMED, and let it coast otherwise.
 *
 * Times are microseconds of any clock that wraps at 2^32. Call nothing here from an interrupt.
 */
#ifndef OPEN_WHEEL_H
#define OPEN_WHEEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define OW_VERSION 1
#define OW_MAX_NAME 24
#define OW_MAX_REPLY (OW_MAX_NAME + 17)
#define OW_NO_TEMPERATURE (-128)

enum { OW_IDLE, OW_ARMED, OW_TIMED_OUT, OW_FAULT };

typedef struct {
  /* Settings, which the firmware may change after ow_init. */
  uint8_t address;     /* Counts from 0. Boards that share a bus need different ones. */
  float max_torque_nm; /* Commands are clipped to this. */
  float reading_lag_s; /* The time constant of any low-pass filter on the speed. */

  /* Measurements, which the firmware keeps up to date. */
  float speed_rad_s;
  uint32_t measured_us; /* When the rotor had that speed: for a mean, the middle of its window. */
  uint16_t angle;       /* At that time, in 65536ths of a turn. */
  bool has_angle;
  int8_t temperature_c;
  uint8_t fault; /* Any code but 0 disarms the wheel, and keeps it from being armed. */

  /* Orders, which only the library writes. */
  uint8_t mode;
  float torque_nm; /* 0 unless armed. */

  /* Private. */
  bool greeted;
  uint8_t torque_sequence;
  uint16_t watchdog_ms;
  uint32_t fed_us;
} ow_wheel;

typedef struct {
  const char *name;
  ow_wheel *wheels;
  uint8_t wheel_count;
  uint8_t length; /* One more than fits marks a frame that is too long to be a request. */
  uint8_t frame[10];
} ow_board;

/* `name` and `wheels` must outlive the board. */
void ow_init(ow_board *board, const char *name, ow_wheel *wheels, uint8_t wheel_count, float max_torque_nm);

/* Takes one byte from the port. Returns the length of the reply that it has put in `reply`, or 0. */
size_t ow_receive(ow_board *board, uint8_t byte, uint32_t now_us, uint8_t reply[OW_MAX_REPLY]);

/* Disarms each wheel whose watchdog has expired or that has a fault. */
void ow_tick(ow_board *board, uint32_t now_us);

#ifdef __cplusplus
}
#endif
#endif
