#include "kernel/threads/scheduler.h"

#include <assert.h>

#include "devices/clock/timer.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/segments.h"
#include "kernel/panic/panic.h"
#include "kernel/threads/deadlock.h"
#include "kernel/threads/switch.h"

enum {
    SLICE_TICKS = 2,
    EXTENDED_SLICE_TICKS = 10,
    SEEDED_ODDS = 48, /* Under a seed, one preemption point in this many ends the slice. */
};

unsigned preemption_off_depth;
volatile bool preemption_pending;
void (*scheduler_tick_hook)(bool is_idle);
bool (*scheduler_idle_hook)(void);
struct thread *scheduler_frozen_for;

/* The three ready queues, from the highest priority to the lowest.  Guard: interrupts off. */
static struct list urgent_queue = LIST_INITIALIZER(urgent_queue); /* These preempt others. */
static struct list woken_queue = LIST_INITIALIZER(woken_queue);   /* These are in mid-slice. */
static struct list round_queue = LIST_INITIALIZER(round_queue);   /* These wait for their turn. */

/* Guard: interrupts off. */
static struct list alarms = LIST_INITIALIZER(alarms); /* Waits with a deadline, soonest first. */
static uint32_t seed, random_state;
static unsigned switch_count;

/* ---- Time slices ---- */

/* Whether other threads may be waiting for this one to get on.  Inside a system call it may hold a
   cache slot or a transaction, of which the scheduler knows nothing. */
static bool may_hold_others_up(const struct thread *thread)
{
    return thread->held_count > 0 || thread->in_system_call || thread->daemon;
}

/* A thread that may be holding others up gets a longer slice (S3). */
static bool slice_is_over(const struct thread *thread)
{
    return thread->ticks_used >= (may_hold_others_up(thread) ? EXTENDED_SLICE_TICKS : SLICE_TICKS);
}

static void queue_for_new_slice(struct thread *thread)
{
    thread->ticks_used = 0;
    list_push_back(&round_queue, &thread->queue_link);
}

/* ---- Switching ---- */

static struct thread *take_next(void)
{
    if (scheduler_frozen_for) {
        if (scheduler_frozen_for->state != THREAD_READY)
            return &idle_thread;
        list_remove(&scheduler_frozen_for->queue_link);
        return scheduler_frozen_for;
    }
    struct list *queue = &urgent_queue;
    if (list_is_empty(queue))
        queue = &woken_queue;
    if (list_is_empty(queue))
        queue = &round_queue;
    if (list_is_empty(queue))
        return &idle_thread;
    struct thread *next = LIST_ITEM(queue->next, struct thread, queue_link);
    list_remove(&next->queue_link);
    return next;
}

void scheduler_finish_switch(struct thread *previous)
{
    if (previous->state == THREAD_FINISHED && previous->detached)
        tcb_destroy(previous);
}

/* Runs the next thread, and returns when the caller is chosen again.  The caller has already
   joined the queue in which it will wait. */
static void schedule(enum thread_state new_state)
{
    assert(!interrupt_in_irq && preemption_off_depth == 0);
    struct thread *self = running_thread;
    self->state = new_state;
    struct thread *next = take_next();
    next->state = THREAD_RUNNING;
    preemption_pending = seed != 0 || next->ticks_used >= SLICE_TICKS;
    if (next == self)
        return;

    switch_count++;
    if (next != &idle_thread && !next->daemon)
        deadlock_note_progress();
    if (next->space)
        paging_load(next->space->directory);
    fpu_save(&self->fpu);
    fpu_restore(&next->fpu);
    segments_set_kernel_stack(next->stack_top);
    panic_thread_name = next->name;
    running_thread = next;
    struct thread *previous = thread_switch(self, &self->saved_esp, next->saved_esp);
    scheduler_finish_switch(previous);
}

void thread_yield(void)
{
    bool were_on = interrupts_disable();
    queue_for_new_slice(running_thread);
    schedule(THREAD_READY);
    interrupts_restore(were_on);
}

void scheduler_exit(void)
{
    schedule(THREAD_FINISHED);
    __builtin_unreachable();
}

unsigned scheduler_switch_count(void)
{
    return switch_count;
}

/* ---- Preemption ---- */

/* Draws from a linear congruential generator, whose upper bits are the more random. */
static bool preempts_by_chance(void)
{
    random_state = random_state * 1664525 + 1013904223;
    return (random_state >> 16) % SEEDED_ODDS == 0;
}

void scheduler_after_interrupt(void)
{
    struct thread *self = running_thread;
    if (!preemption_pending || preemption_off_depth > 0 || self == &idle_thread ||
        scheduler_frozen_for)
        return;

    if (slice_is_over(self) || (seed && preempts_by_chance())) {
        thread_yield();
    } else if (!list_is_empty(&urgent_queue)) {
        /* It steps aside for an urgent thread (S1), and keeps its slice and its place. */
        list_push_front(may_hold_others_up(self) ? &woken_queue : &round_queue, &self->queue_link);
        schedule(THREAD_READY);
    } else {
        /* A slice that has been extended must end at the first chance, so keep looking. */
        preemption_pending = seed != 0 || self->ticks_used >= SLICE_TICKS;
    }
}

void scheduler_preempt(void)
{
    bool were_on = interrupts_disable();
    if (were_on) /* Code that has turned interrupts off must not be preempted. */
        scheduler_after_interrupt();
    interrupts_restore(were_on);
}

uint32_t scheduler_set_seed(uint32_t new_seed)
{
    bool were_on = interrupts_disable();
    uint32_t old_seed = seed;
    seed = new_seed;
    random_state = new_seed * 0x9e3779b1; /* This spreads small seeds far apart. */
    preemption_pending = true;
    interrupts_restore(were_on);
    return old_seed;
}

/* ---- Blocking and waking ---- */

static struct thread *owner_of_alarm(struct list *link)
{
    return LIST_ITEM(link, struct thread, alarm_link);
}

/* Searches from the end of the list, since a new deadline is usually the latest. */
static void set_alarm(struct thread *thread)
{
    struct list *earlier = alarms.previous;
    while (earlier != &alarms && owner_of_alarm(earlier)->deadline > thread->deadline)
        earlier = earlier->previous;
    list_insert_before(earlier->next, &thread->alarm_link);
}

bool scheduler_block(struct wait_queue *queue, uint64_t deadline)
{
    struct thread *self = running_thread;
    self->waiting_on = queue;
    self->deadline = deadline;
    self->timed_out = false;
    if (self->overtaken) /* It was at the front of this queue before, and keeps that place. */
        list_push_front(&queue->threads, &self->queue_link);
    else
        list_push_back(&queue->threads, &self->queue_link);
    if (deadline != NO_DEADLINE)
        set_alarm(self);

    /* A daemon's work is for the others, so only running long without a break costs it its place.
     */
    if (self->daemon)
        self->ticks_used = 0;

    schedule(THREAD_BLOCKED);
    return !self->timed_out;
}

static void queue_as_urgent(struct thread *thread)
{
    list_push_back(&urgent_queue, &thread->queue_link);
    preemption_pending = true;
}

void scheduler_add(struct thread *thread)
{
    bool were_on = interrupts_disable();
    if (thread->daemon)
        queue_as_urgent(thread);
    else
        queue_for_new_slice(thread);
    interrupts_restore(were_on);
}

void scheduler_wake(struct thread *thread)
{
    assert(thread->waiting_on != NULL);
    bool is_urgent = thread->daemon || thread->waiting_on->for_device;
    list_remove(&thread->queue_link);
    list_remove(&thread->alarm_link);
    thread->waiting_on = NULL;
    thread->state = THREAD_READY;

    if (slice_is_over(thread))
        queue_for_new_slice(thread);
    else if (is_urgent)
        queue_as_urgent(thread);
    else
        list_push_back(&woken_queue, &thread->queue_link);
}

void scheduler_wake_all(struct wait_queue *queue)
{
    while (!list_is_empty(&queue->threads))
        scheduler_wake(wait_queue_first(queue));
}

/* ---- The timer and the idle thread ---- */

/* Ends the waits that are due, and charges the running thread for the tick. */
void scheduler_tick(void *unused)
{
    timer_count_tick();
    uint64_t now = timer_ticks();
    while (!list_is_empty(&alarms) && owner_of_alarm(alarms.next)->deadline <= now) {
        struct thread *thread = owner_of_alarm(alarms.next);
        thread->timed_out = true;
        scheduler_wake(thread);
    }
    if (++running_thread->ticks_used >= SLICE_TICKS)
        preemption_pending = true;
    if (scheduler_tick_hook)
        scheduler_tick_hook(running_thread == &idle_thread);
}

void scheduler_start(void)
{
    timer_init();
    interrupt_set_irq_handler(TIMER_IRQ, scheduler_tick, NULL);
    for (;;) {
        schedule(THREAD_READY);
        deadlock_check();
        if (scheduler_idle_hook && scheduler_idle_hook())
            continue;
        /* The processor takes no interrupt between sti and the next instruction, so one cannot
           slip in just before the hlt and leave a ready thread waiting. */
        __asm__ volatile("sti; hlt; cli" : : : "memory");
    }
}
