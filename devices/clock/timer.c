#include "devices/clock/timer.h"

#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/ports.h"

/* Channel 0 of the 8254. */
enum {
    PORT_COUNTER = 0x40,
    PORT_CONTROL = 0x43,
    CONTROL_LATCH = 0x00,
    CONTROL_PERIODIC = 0x34, /* Mode 2; the count is moved low byte first. */
    CONTROL_ONCE = 0x30,     /* Mode 0; likewise. */
    MICROSECONDS_PER_TICK = 1000000 / TIMER_HZ,
};

/* Only the interrupt handler changes these.  A reader takes no lock: it reads again if the second
   has changed under it. */
static volatile uint32_t seconds, ticks_in_second;

/* Guard: interrupts off. */
static unsigned counts_after_interrupt; /* How much of the tick will be left at the next one. */
static uint64_t latest_microseconds;

void timer_count_tick(void)
{
    if (++ticks_in_second == TIMER_HZ) {
        ticks_in_second = 0;
        seconds++;
    }
}

static void load(uint8_t control, unsigned counts)
{
    port_write8(PORT_CONTROL, control);
    port_write8(PORT_COUNTER, counts & 0xff);
    port_write8(PORT_COUNTER, counts >> 8);
}

void timer_init(void)
{
    load(CONTROL_PERIODIC, TIMER_COUNTS_PER_TICK);
}

void timer_interrupt_once(unsigned counts, unsigned counts_until_tick)
{
    counts_after_interrupt = counts_until_tick - counts;
    load(CONTROL_ONCE, counts);
}

unsigned timer_counts_left(void)
{
    port_write8(PORT_CONTROL, CONTROL_LATCH);
    unsigned low = port_read8(PORT_COUNTER);
    return low | port_read8(PORT_COUNTER) << 8;
}

void timer_restart(void)
{
    seconds = ticks_in_second = 0;
    latest_microseconds = 0;
}

struct uptime timer_uptime(void)
{
    struct uptime now;
    do {
        now.seconds = seconds;
        now.nanoseconds = ticks_in_second * (MICROSECONDS_PER_TICK * 1000);
    } while (now.seconds != seconds);
    return now;
}

uint64_t timer_ticks(void)
{
    struct uptime now = timer_uptime();
    return (uint64_t)now.seconds * TIMER_HZ + now.nanoseconds / (MICROSECONDS_PER_TICK * 1000);
}

/* The present tick is partly gone, so it does not count. */
uint64_t timer_deadline(unsigned ms)
{
    unsigned ticks = ms / TIMER_MS_PER_TICK;
    if (ms % TIMER_MS_PER_TICK != 0)
        ticks++;
    return timer_ticks() + 1 + ticks;
}

uint64_t timer_microseconds(void)
{
    bool were_on = interrupts_disable();
    unsigned left = timer_counts_left() + counts_after_interrupt;
    left = left < TIMER_COUNTS_PER_TICK ? left : TIMER_COUNTS_PER_TICK;
    uint64_t now = timer_ticks() * MICROSECONDS_PER_TICK +
                   (TIMER_COUNTS_PER_TICK - left) * MICROSECONDS_PER_TICK / TIMER_COUNTS_PER_TICK;
    /* If the chip has begun a new tick whose interrupt is yet to come, NOW is a tick too early. */
    if (now > latest_microseconds)
        latest_microseconds = now;
    now = latest_microseconds;
    interrupts_restore(were_on);
    return now;
}
