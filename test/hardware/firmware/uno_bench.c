/* An ATmega328P in simavr, wired as PwmEncoder.ino expects, in step with the wall clock.
 *
 * Usage: uno_bench FIRMWARE.elf. It prints the pseudo-terminal that leads to the chip's UART, and then a
 * line whenever the H-bridge is enabled or disabled. It ends when its standard input does.
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

#define CLOCK_HZ 16000000
#define MOTOR_STEP_CYCLES 160
#define PWM_CYCLES (510 * 64)
#define SLICE_CYCLES 8000

/* The winding is warmer, and the rotor heavier, than the sketch and the hardware file believe. */
static const double SUPPLY_V = 24, RESISTANCE_OHM = 2.1, TORQUE_CONSTANT = 0.04, INERTIA = 0.0103;
static const double COULOMB_NM = 7e-4, VISCOUS_NM_S = 3e-6, EDGES_PER_TURN = 400;

enum { TCCR1A = 0x80, COM1A1 = 0x80, OCR1AL = 0x88 };

static avr_t *avr;
static avr_irq_t *encoder[2];
static int terminal, pwm, enabled, backwards, uart_is_full;
static double duty, speed, angle;
static long edge;
static avr_cycle_count_t moved_at;

static double monotonic_s(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void move(void) {
  const double span = (double)(avr->cycle - moved_at) / CLOCK_HZ;
  const double volts = (avr->data[TCCR1A] & COM1A1 ? duty : pwm) * (backwards ? -SUPPLY_V : SUPPLY_V);
  const double amperes = enabled ? (volts - TORQUE_CONSTANT * speed) / RESISTANCE_OHM : 0;
  const double unbraked = speed + (TORQUE_CONSTANT * amperes - VISCOUS_NM_S * speed) * span / INERTIA;
  speed = copysign(fmax(fabs(unbraked) - COULOMB_NM * span / INERTIA, 0), unbraked);
  angle += speed * span;
  moved_at = avr->cycle;
}

/* simavr has no phase-correct PWM, so the pin's mean level is taken from the timer, once in each period. */
static avr_cycle_count_t latch_duty(avr_t *chip, avr_cycle_count_t when, void *unused) {
  move();
  duty = chip->data[OCR1AL] / 255.0;
  return when + PWM_CYCLES;
}

static void show_edge(void) {
  const int a = (edge + 1) >> 1 & 1, b = edge >> 1 & 1;
  /* Unless told that something outside drives them, simavr lets the pull-ups win at each write to the port. */
  avr_ioport_external_t driven = {.name = 'D', .mask = 1 << 2 | 1 << 3, .value = a << 2 | b << 3};
  avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &driven);
  avr_raise_irq(encoder[0], a);
  avr_raise_irq(encoder[1], b);
}

static avr_cycle_count_t turn_encoder(avr_t *chip, avr_cycle_count_t when, void *unused) {
  move();
  const long due = (long)floor(angle / (2 * M_PI) * EDGES_PER_TURN);
  if (due != edge) {
    edge += due > edge ? 1 : -1;
    show_edge();
  }
  return when + MOTOR_STEP_CYCLES;
}

static void on_pin(avr_irq_t *irq, uint32_t level, void *pin) {
  const int high = level & 1;
  move();
  if (pin == &enabled && high != enabled) {
    printf("%s %.4f %.4f %.2f\n", high ? "drive" : "coast", monotonic_s(), (double)avr->cycle / CLOCK_HZ,
           speed * 30 / M_PI);
  }
  *(int *)pin = high;
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
  const uint8_t byte = (uint8_t)value;
  if (write(terminal, &byte, 1) < 0) return; /* Nobody reads, and a UART does not wait. */
}

static void on_flow(avr_irq_t *irq, uint32_t value, void *is_full) { uart_is_full = is_full != NULL; }

static avr_irq_t *pin_of(char port, int bit) { return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port), bit); }

static avr_irq_t *uart(int line) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), line); }

static void open_terminal(void) {
  struct termios settings;
  terminal = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  if (terminal < 0 || grantpt(terminal) || unlockpt(terminal)) exit(1);
  /* Holding the other end open keeps the line up between two users of the port. */
  const int other_end = open(ptsname(terminal), O_RDWR | O_NOCTTY);
  tcgetattr(other_end, &settings);
  cfmakeraw(&settings);
  tcsetattr(other_end, TCSANOW, &settings);
  printf("port %s\n", ptsname(terminal));
}

int main(int count, char **arguments) {
  static elf_firmware_t firmware;
  uint32_t no_console = 0;
  setvbuf(stdout, NULL, _IOLBF, 0);
  if (count != 2 || elf_read_firmware(arguments[1], &firmware)) return 2;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  firmware.frequency = CLOCK_HZ;
  avr_load_firmware(avr, &firmware);
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console);
  avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_byte, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XON), on_flow, NULL);
  avr_irq_register_notify(uart(UART_IRQ_OUT_XOFF), on_flow, &uart_is_full);
  avr_irq_register_notify(pin_of('B', 1), on_pin, &pwm);
  avr_irq_register_notify(pin_of('D', 7), on_pin, &enabled);
  avr_irq_register_notify(pin_of('B', 0), on_pin, &backwards);
  encoder[0] = pin_of('D', 2);
  encoder[1] = pin_of('D', 3);
  show_edge();
  avr_cycle_timer_register(avr, MOTOR_STEP_CYCLES, turn_encoder, NULL);
  avr_cycle_timer_register(avr, PWM_CYCLES, latch_duty, NULL);
  open_terminal();

  const double start_s = monotonic_s();
  for (avr_cycle_count_t until = SLICE_CYCLES;; until += SLICE_CYCLES) {
    const double ahead_s = fmax((double)until / CLOCK_HZ - (monotonic_s() - start_s), 0);
    const struct timespec wait = {0, (long)(1e9 * ahead_s)};
    struct pollfd parent = {STDIN_FILENO, POLLIN, 0};
    uint8_t byte;
    if (ppoll(&parent, 1, &wait, NULL) > 0) return 0;
    while (!uart_is_full && read(terminal, &byte, 1) == 1) avr_raise_irq(uart(UART_IRQ_INPUT), byte);
    while (avr->cycle < until) {
      const int state = avr_run(avr);
      if (state == cpu_Done || state == cpu_Crashed) return 3;
    }
  }
}
