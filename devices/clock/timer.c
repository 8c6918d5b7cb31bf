#include "devices/clock/timer.h"

#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/ports.h"
#include "kernel/threads/scheduler.h"

/* Channel 0 of the 8254. */
enum {
    TIMER_IRQ = 0,
    PORT_COUNTER = 0x40,
    PORT_CONTROL = 0x43,
    CONTROL_LATCH = 0x00,
    CONTROL_PERIODIC = 0x34, /* Mode 2; the count is moved low byte first. */
    INPUT_HZ = 1193182,
    COUNT_PER_TICK = (INPUT_HZ + TIMER_HZ / 2) / TIMER_HZ,
    MICROSECONDS_PER_TICK = 1000000 / TIMER_HZ,
};

/* Only the handler changes these, so a reader that sees them stay the same needs no lock. */
static volatile uint32_t seconds, ticks_in_second;

static void tick(void *unused)
{
    (void)unused;
    if (++ticks_in_second == TIMER_HZ) {
        ticks_in_second = 0;
        seconds++;
    }
    scheduler_tick(timer_ticks());
}

void timer_init(void)
{
    port_write8(PORT_CONTROL, CONTROL_PERIODIC);
    port_write8(PORT_COUNTER, COUNT_PER_TICK & 0xff);
    port_write8(PORT_COUNTER, COUNT_PER_TICK >> 8);
    interrupt_set_irq_handler(TIMER_IRQ, tick, NULL);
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
    return timer_ticks() + 1 + ms / TIMER_MS_PER_TICK + (ms % TIMER_MS_PER_TICK != 0);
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
    if (now > latest) /* It is not if the counter has wrapped, and its tick is yet to come. */
        latest = now;
    now = latest;
    interrupts_restore(were_on);
    return now;
}
