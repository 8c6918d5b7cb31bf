#include "kernel/threads/scheduler.h"

#include <assert.h>

#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/segments.h"
#include "kernel/cpu/paging.h"
#include "kernel/system/options.h"
#include "lib/number.h"

enum {
    TICKS_PER_TURN = 2,
    SEEDED_ODDS = 48, /* Under a seed, a thread loses its turn at one preemption point in this. */
};

unsigned preemption_off_depth;
volatile bool preemption_pending;

/* Guard: interrupts off. */
static struct list urgent_threads = LIST_INITIALIZER(urgent_threads);
static struct list ready_threads = LIST_INITIALIZER(ready_threads);
static struct list alarms = LIST_INITIALIZER(alarms); /* Soonest first. */
static struct thread *idle;
static uint32_t seed, chance;

/* ---- Switching ---- */

static void finish_switch(struct thread *previous)
{
    if (previous->state == THREAD_FINISHED)
        thread_reap(previous);
}

/* Urgent threads go first, but only for a turn's length, so they cannot starve the rest. */
static struct thread *take_next(void)
{
    struct list *list = list_is_empty(&urgent_threads) ? &ready_threads : &urgent_threads;
    if (list_is_empty(list))
        return idle;
    struct thread *next = LIST_ITEM(list->next, struct thread, queue_link);
    list_remove(&next->queue_link);
    return next;
}

/* The running thread has set its new state, and joined any list. */
static void run_next(void)
{
    assert(!interrupt_in_irq && preemption_off_depth == 0);
    struct thread *self = running_thread, *next = take_next();
    preemption_pending = seed != 0;
    next->state = THREAD_RUNNING;
    if (next == self)
        return;
    if (next->space)
        paging_load(next->space);
    segments_set_kernel_stack(next->stack_top);
    running_thread = next;
    finish_switch(thread_switch(self, &self->saved_esp, next->saved_esp));
}

static void give_way(bool keeps_turn)
{
    struct thread *self = running_thread;
    self->state = THREAD_READY;
    if (!keeps_turn)
        self->ticks_used = 0;
    if (self != idle)
        (keeps_turn ? list_push_front : list_push_back)(&ready_threads, &self->queue_link);
    run_next();
}

void thread_yield(void)
{
    bool were_on = interrupts_disable();
    give_way(false);
    interrupts_restore(were_on);
}

void scheduler_begin_thread(struct thread *previous)
{
    finish_switch(previous);
    interrupts_enable();
}

void scheduler_finish(void)
{
    running_thread->state = THREAD_FINISHED;
    run_next();
    __builtin_unreachable();
}

void scheduler_idle(void)
{
    idle = running_thread;
    for (;;) {
        give_way(false);
        __asm__ volatile("sti; hlt; cli" : : : "memory"); /* No interrupt comes before the hlt. */
    }
}

/* ---- Preemption ---- */

static bool loses_by_chance(void)
{
    chance = chance * 1664525 + 1013904223;
    return (chance >> 16) % SEEDED_ODDS == 0;
}

void scheduler_after_interrupt(void)
{
    if (!preemption_pending || preemption_off_depth > 0 || running_thread == idle)
        return;
    preemption_pending = seed != 0;
    if (running_thread->ticks_used >= TICKS_PER_TURN || (seed && loses_by_chance()))
        give_way(false);
    else if (!list_is_empty(&urgent_threads))
        give_way(true);
}

void scheduler_preempt(void)
{
    if (interrupts_disable()) {
        scheduler_after_interrupt();
        interrupts_enable();
    }
}

uint32_t scheduler_set_seed(uint32_t new_seed)
{
    bool were_on = interrupts_disable();
    uint32_t old_seed = seed;
    seed = new_seed;
    chance = new_seed * 0x9e3779b1;
    preemption_pending = true;
    interrupts_restore(were_on);
    return old_seed;
}

static int set_seed_option(const char *value)
{
    uint32_t number;
    int err = number_parse(value, 0, UINT32_MAX, &number);
    if (!err)
        scheduler_set_seed(number);
    return err;
}
BOOT_OPTION("seed", "a number from 0 to 4294967295", set_seed_option);

/* ---- Blocking and waking ---- */

static void set_alarm(struct thread *thread, uint64_t deadline)
{
    thread->deadline = deadline;
    struct list *later = &alarms;
    while (later->previous != &alarms &&
           LIST_ITEM(later->previous, struct thread, alarm_link)->deadline > deadline)
        later = later->previous;
    list_insert_before(later, &thread->alarm_link);
}

bool scheduler_block(struct wait_queue *queue, uint64_t deadline)
{
    struct thread *self = running_thread;
    self->state = THREAD_BLOCKED;
    self->waiting_on = queue;
    self->timed_out = false;
    (self->overtaken ? list_push_front : list_push_back)(&queue->threads, &self->queue_link);
    if (deadline != NO_DEADLINE)
        set_alarm(self, deadline);
    run_next();
    return !self->timed_out;
}

void scheduler_wake(struct thread *thread)
{
    bool is_urgent = thread->daemon || (thread->waiting_on && thread->waiting_on->urgent);
    if (thread->ticks_used >= TICKS_PER_TURN) {
        thread->ticks_used = 0;
        is_urgent = false;
    }
    list_remove(&thread->queue_link);
    list_remove(&thread->alarm_link);
    thread->waiting_on = NULL;
    thread->state = THREAD_READY;
    list_push_back(is_urgent ? &urgent_threads : &ready_threads, &thread->queue_link);
    if (is_urgent)
        preemption_pending = true;
}

void scheduler_wake_all(struct wait_queue *queue)
{
    for (struct thread *thread; (thread = wait_queue_first(queue));)
        scheduler_wake(thread);
}

void scheduler_tick(uint64_t now)
{
    while (!list_is_empty(&alarms)) {
        struct thread *thread = LIST_ITEM(alarms.next, struct thread, alarm_link);
        if (thread->deadline > now)
            break;
        thread->timed_out = true;
        scheduler_wake(thread);
    }
    if (++running_thread->ticks_used >= TICKS_PER_TURN)
        preemption_pending = true;
}
