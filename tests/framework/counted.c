/* counted.c: QEMU can count the guest's instructions, but its disk answers whenever the host gets
   round to it, and a halted processor wakes by the host's clock.  Either would change which thread
   runs when.  So a disk command has two parts here.  First its thread sleeps for a counted time,
   while the others run.  Then the real command runs with the world frozen: no other thread runs,
   and no time passes.  And the processor never halts: time jumps to the next thing that is due.

   For that the timer chip no longer repeats, but is set anew for each thing that is due. */
#include "tests/framework/counted.h"

#include <string.h>

#include "devices/clock/rtc.h"
#include "devices/clock/timer.h"
#include "devices/disk/disk.h"
#include "devices/input/input.h"
#include "devices/terminal/terminal.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/threads/scheduler.h"

enum {
    COMMAND_COUNTS = 120, /* 100 microseconds, or 25,000 instructions. */
    POLLING_COUNTS = 60,  /* While QEMU records, the disk's answer comes only when a timer fires. */
    LONGEST_COUNT = 0xffff,
    START_TIME = 1700000000,
    ENDS_OF_INPUT = 256,
};

bool counted_skips_idle_time = true;

/* Guard: interrupts off.  Times are in counts of the chip, from when it was last set. */
static unsigned set_for, until_tick, until_answer;
static struct wait_queue awaiting_answer = {.threads = LIST_INITIALIZER(awaiting_answer.threads),
                                            .name = "the disk's answer",
                                            .kind = WAIT_EVENT,
                                            .for_device = true};

static void set_chip(void)
{
    set_for = until_answer && until_answer < until_tick ? until_answer : until_tick;
    timer_interrupt_once(set_for, until_tick);
}

/* Takes account of the time since the chip was set.  It leaves to the interrupt what is due. */
static void read_chip(void)
{
    unsigned left = timer_counts_left();
    unsigned spent = set_for - (left > 0 && left <= set_for ? left : 1);
    until_tick -= spent;
    until_answer -= until_answer ? spent : 0;
}

static void do_what_is_due(void)
{
    if (until_answer && (until_answer -= set_for) == 0)
        scheduler_wake_all(&awaiting_answer);
    if ((until_tick -= set_for) == 0) {
        until_tick = TIMER_COUNTS_PER_TICK;
        input_put(CTRL_D);
        scheduler_tick(NULL);
    }
    set_chip();
}

/* The interrupt may be a stale one, from before the chip was set again. */
static void on_interrupt(void *unused)
{
    unsigned left = timer_counts_left();
    if (scheduler_frozen_for) {
        timer_interrupt_once(POLLING_COUNTS, until_tick);
    } else if (left == 0 || left > set_for) {
        do_what_is_due();
    } else {
        read_chip();
        set_chip();
    }
}

static bool skip_idle_time(void)
{
    if (scheduler_frozen_for || !counted_skips_idle_time)
        return false;
    do_what_is_due();
    return true;
}

/* Whether an interrupt is waiting depends on the host, so it is taken while it can do nothing. */
static void thaw(void)
{
    interrupts_disable();
    timer_interrupt_once(LONGEST_COUNT, until_tick);
    __asm__ volatile("sti; nop; nop; cli" : : : "memory");
    scheduler_frozen_for = NULL;
    preemption_pending = true;
    set_chip();
    interrupts_enable();
}

static void around_command(bool is_over)
{
    if (is_over) {
        thaw();
        return;
    }
    interrupts_disable();
    read_chip();
    until_answer = until_answer ? until_answer : COMMAND_COUNTS;
    set_chip();
    scheduler_block(&awaiting_answer, NO_DEADLINE);
    read_chip();
    scheduler_frozen_for = thread_current();
    timer_interrupt_once(POLLING_COUNTS, until_tick);
    interrupts_enable();
}

void counted_print(const char *token, const char *text)
{
    interrupts_disable();
    read_chip();
    scheduler_frozen_for = thread_current();
    terminal_write(token, strlen(token));
    terminal_write(text, strlen(text));
    thaw();
}

void counted_begin(void)
{
    interrupts_disable();
    scheduler_frozen_for = thread_current();
    interrupt_set_irq_handler(TIMER_IRQ, on_interrupt, NULL);
    scheduler_idle_hook = skip_idle_time;
    disk_command_hook = around_command;

    /* The boot took as long as the host made it, so all trace of that goes. */
    timer_restart();
    rtc_boot_time = START_TIME;
    thread_current()->ticks_used = 0;
    until_tick = TIMER_COUNTS_PER_TICK;

    /* Nothing comes from the keyboard's end of the console.  A program finds its input ended. */
    input_ignore_serial_port();
    for (unsigned i = 0; i < ENDS_OF_INPUT; i++)
        input_put(CTRL_D);
    thaw();
}
