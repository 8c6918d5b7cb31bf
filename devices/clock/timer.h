/* timer.h: the periodic interrupt, and the time since boot. */
#pragma once

#include <stdint.h>

enum { TIMER_IRQ = 0, TIMER_HZ = 100, TIMER_MS_PER_TICK = 1000 / TIMER_HZ };

/* Makes the chip raise TIMER_IRQ, TIMER_HZ times a second. */
void timer_init(void);

/* The scheduler handles that interrupt, and calls this for each one. */
void timer_count_tick(void);

/* Ticks since boot. */
uint64_t timer_ticks(void);

struct uptime {
    uint32_t seconds, nanoseconds;
};

/* The same, as a time. */
struct uptime timer_uptime(void);

/* The first tick by which MS milliseconds will surely have passed. */
uint64_t timer_deadline(unsigned ms);

/* Microseconds since boot, for measurements.  It never goes back.  It reads the chip, so it is
   slower than timer_ticks(), and it falls behind as they do if a busy host drops ticks. */
uint64_t timer_microseconds(void);

/* ---- For the tests, which keep time themselves.  Interrupts are off. ---- */

enum { TIMER_COUNTS_PER_TICK = (1193182 + TIMER_HZ / 2) / TIMER_HZ };

/* Makes the chip raise TIMER_IRQ just once, after COUNTS, which is at most COUNTS_UNTIL_TICK. */
void timer_interrupt_once(unsigned counts, unsigned counts_until_tick);
unsigned timer_counts_left(void); /* After that interrupt, it wraps around to 65,535. */
void timer_restart(void);         /* Sets the time since boot to 0. */
