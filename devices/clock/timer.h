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
