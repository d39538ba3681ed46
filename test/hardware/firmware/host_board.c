/* The library on this computer, with two wheels, driven by lines on standard input.
 *
 *   "new"               a board that has just started
 *   "fault CODE"        gives wheel 0 a fault
 *   "TIME_US HEX"       receives these bytes ("-" for none) and ticks
 *
 * Each is answered with both wheels' modes and torques, and the replies in hex. All that the library may
 * touch is on the heap in its exact size, where AddressSanitizer sees any step beyond it.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "open_wheel.h"

int main(void) {
  ow_board *board = malloc(sizeof *board);
  ow_wheel *wheels = malloc(2 * sizeof *wheels);
  uint8_t *reply = malloc(OW_MAX_REPLY);
  static char word[16], text[8192];
  while (scanf("%15s", word) == 1) {
    printf("0x");
    if (!strcmp(word, "new")) {
      ow_init(board, "a name that is longer than the protocol allows", wheels, 2, 0.25f);
      wheels[0].speed_rad_s = -12.5f;
      wheels[0].angle = 0x4000;
      wheels[0].has_angle = true;
      wheels[1].temperature_c = 41;
    } else if (scanf("%8191s", text) != 1) {
      return 1;
    } else if (!strcmp(word, "fault")) {
      wheels[0].fault = (uint8_t)atoi(text);
    } else {
      const uint32_t now_us = (uint32_t)strtoul(word, NULL, 10);
      unsigned byte;
      wheels[0].measured_us = now_us - 5000;
      for (const char *at = text; *at != '-' && sscanf(at, "%2x", &byte) == 1; at += 2) {
        const size_t size = ow_receive(board, (uint8_t)byte, now_us, reply);
        for (size_t i = 0; i < size; i++) printf("%02x", reply[i]);
      }
      ow_tick(board, now_us);
    }
    for (int i = 0; i < 2; i++) printf(" %d %.9g", wheels[i].mode, (double)wheels[i].torque_nm);
    printf("\n");
    fflush(stdout);
  }
  free(board);
  free(wheels);
  free(reply);
  return 0;
}
