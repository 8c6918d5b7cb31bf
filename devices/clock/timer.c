#include "devices/clock/timer.h"

#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/ports.h"

/* Channel 0 of the 8254. */
enum {
    PORT_COUNTER = 0x40,
    PORT_CONTROL = 0x43,
    CONTROL_LATCH = 0x00,
    CONTROL_PERIODIC = 0x34, /* Mode 2; the count is moved low byte first. */
    INPUT_HZ = 1193182,
    COUNT_PER_TICK = (INPUT_HZ + TIMER_HZ / 2) / TIMER_HZ,
    MICROSECONDS_PER_TICK = 1000000 / TIMER_HZ,
};

/* Only the interrupt handler changes these.  A reader takes no lock: it reads again if the second
   has changed under it. */
static volatile uint32_t seconds, ticks_in_second;

void timer_count_tick(void)
{
    if (++ticks_in_second == TIMER_HZ) {
        ticks_in_second = 0;
        seconds++;
    }
}

void timer_init(void)
{
    port_write8(PORT_CONTROL, CONTROL_PERIODIC);
    port_write8(PORT_COUNTER, COUNT_PER_TICK & 0xff);
    port_write8(PORT_COUNTER, COUNT_PER_TICK >> 8);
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
    static uint64_t latest;
    bool were_on = interrupts_disable();
    port_write8(PORT_CONTROL, CONTROL_LATCH);
    unsigned left = port_read8(PORT_COUNTER);
    left |= port_read8(PORT_COUNTER) << 8;
    uint64_t now = timer_ticks() * MICROSECONDS_PER_TICK +
                   (COUNT_PER_TICK - left) * MICROSECONDS_PER_TICK / COUNT_PER_TICK;
    /* If the chip has begun a new tick whose interrupt is yet to come, NOW is a tick too early. */
    if (now > latest)
        latest = now;
    now = latest;
    interrupts_restore(were_on);
    return now;
}
