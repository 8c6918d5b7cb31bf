#include "kernel/threads/deadlock.h"

#include <string.h>

#include "devices/clock/timer.h"
#include "devices/terminal/terminal.h"
#include "kernel/panic/panic.h"
#include "kernel/panic/stop.h"
#include "kernel/threads/switch.h"

enum {
    /* Every daemon gets at least this long, and at least one waking, to set the others going. */
    PATIENCE_TICKS = 2 * TIMER_HZ,
    /* But nobody waits for a daemon that sleeps for longer than this. */
    LONGEST_SLEEP_TICKS = 60 * TIMER_HZ,
};

static bool has_progressed;
static uint64_t give_up_tick; /* When the daemons will have had their chance, or 0 if not known. */

void deadlock_note_progress(void)
{
    has_progressed = true;
}

/* These two go through every thread but the idle one, which is the first in the list. */
static struct thread *next_thread(const struct thread *thread)
{
    struct list *link = thread->all_link.next;
    return link == &all_threads ? NULL : LIST_ITEM(link, struct thread, all_link);
}

static struct thread *first_thread(void)
{
    return next_thread(&idle_thread);
}

/* ---- Who holds what ---- */

bool locks_are_watched;

/* Returns THREAD's record of LOCK, or null if it does not hold it. */
static const struct held_lock *holds(const struct thread *thread, const struct wait_queue *lock)
{
    for (unsigned i = 0; i < thread->held_count && i < THREAD_HELD_MAX; i++)
        if (thread->held[i].queue == lock)
            return &thread->held[i];
    return NULL;
}

/* Follows the frame pointers, for as long as they stay on this thread's stack. */
__attribute__((noinline)) void note_lock_taker(void)
{
    struct thread *self = thread_current();
    if (self->held_count > THREAD_HELD_MAX)
        return;
    struct held_lock *held = &self->held[self->held_count - 1];
    held->name = held->queue->name;
    const uintptr_t *frame = __builtin_frame_address(0);
    unsigned count = 0;
    while (count < TAKER_CALLS && self->stack_top - (uintptr_t)&frame[2] < THREAD_STACK_SIZE) {
        held->taken_by[count++] = frame[1] - 1;
        frame = (const uintptr_t *)frame[0];
    }
    while (count < TAKER_CALLS)
        held->taken_by[count++] = 0;
}

/* The launcher turns the addresses into lines. */
static void print_taker(const struct thread *thread, const struct held_lock *held,
                        const char *after)
{
    if (!held || !locks_are_watched)
        return;
    terminal_printf("%s (%d) took the lock \"%s\", and still holds it%s%s.\n  Locked at:",
                    thread->name, thread->id, held->name, *after ? " at the end of " : "", after);
    for (unsigned i = 0; i < TAKER_CALLS && held->taken_by[i]; i++)
        terminal_printf(" %#x", held->taken_by[i]);
    terminal_printf("\n");
}

void report_lock_kept(const char *function)
{
    static bool has_spoken;
    const struct thread *self = thread_current();
    /* A design may keep a lock after a shutdown, to stop all further changes. */
    if (has_spoken || self->held_count > THREAD_HELD_MAX || strcmp(function, "fs_shutdown") == 0)
        return;
    has_spoken = true;
    terminal_fresh_line();
    print_taker(self, &self->held[self->held_count - 1], function);
}

void panic_at_own_lock(const struct wait_queue *lock)
{
    print_taker(thread_current(), holds(thread_current(), lock), "");
    panic("it wants the lock \"%s\", which it holds already", lock->name);
}

/* Returns a thread that holds the lock that WAITER waits for, or null if it waits for no lock. */
static struct thread *blocker_of(const struct thread *waiter)
{
    for (struct thread *thread = first_thread(); thread; thread = next_thread(thread))
        if (holds(thread, waiter->waiting_on))
            return thread;
    return NULL;
}

/* Follows each thread to its blocker, and that to its own.  Only a cycle makes such a chain longer
   than the number of threads. */
static bool locks_form_cycle(void)
{
    size_t thread_count = list_length(&all_threads);
    for (struct thread *start = first_thread(); start; start = next_thread(start)) {
        size_t length = 0;
        for (struct thread *thread = start; thread; thread = blocker_of(thread))
            if (++length > thread_count)
                return true;
    }
    return false;
}

/* ---- The report ---- */

static void describe_wait(const struct thread *thread)
{
    static const char *const kinds[] = {[WAIT_EVENT] = "",
                                        [WAIT_SEMAPHORE] = "the semaphore ",
                                        [WAIT_CONDITION] = "the condition ",
                                        [WAIT_LOCK] = "the lock ",
                                        [WAIT_RWLOCK] = "the lock "};
    const struct wait_queue *queue = thread->waiting_on;
    terminal_printf("  %s (%d) waits for %s\"%s\"", thread->name, thread->id, kinds[queue->kind],
                    queue->name);
    for (struct thread *other = first_thread(); other; other = next_thread(other))
        if (holds(other, queue))
            terminal_printf(", held by %s (%d)", other->name, other->id);
    terminal_printf("%s\n", thread->deadline == NO_DEADLINE ? "" : ", or for the timer");
}

/* GDB stops here, once the report is printed. */
_Noreturn __attribute__((noinline)) static void deadlock_stop(void)
{
    machine_stop(OUTCOME_HANG);
}

_Noreturn static void report(void)
{
    terminal_fresh_line();
    terminal_printf("Deadlock: every thread is blocked for good.\n");
    for (struct thread *thread = first_thread(); thread; thread = next_thread(thread)) {
        if (thread->state != THREAD_BLOCKED)
            continue;
        describe_wait(thread);
        const struct switch_frame *saved = (const struct switch_frame *)thread->saved_esp;
        terminal_printf("    ");
        print_backtrace(0, saved->ebp);
    }
    for (struct thread *thread = first_thread(); thread; thread = next_thread(thread))
        if (blocker_of(thread))
            print_taker(blocker_of(thread), holds(blocker_of(thread), thread->waiting_on), "");
    deadlock_stop();
}

/* ---- The check ---- */

/* Whether a device, or the timer, will wake a thread that has work of its own to go on with. */
static bool help_is_coming(void)
{
    for (struct thread *thread = first_thread(); thread; thread = next_thread(thread)) {
        if (thread->state != THREAD_BLOCKED)
            continue;
        if (thread->waiting_on->for_device || (!thread->daemon && thread->deadline != NO_DEADLINE))
            return true;
    }
    return false;
}

/* Returns the tick by which every daemon that is asleep now will have had its chance. */
static uint64_t end_of_daemons_chance(uint64_t now)
{
    uint64_t end = now;
    for (struct thread *thread = first_thread(); thread; thread = next_thread(thread)) {
        if (thread->state != THREAD_BLOCKED || thread->deadline > now + LONGEST_SLEEP_TICKS)
            continue;
        if (end < thread->deadline)
            end = thread->deadline;
        if (end < now + PATIENCE_TICKS)
            end = now + PATIENCE_TICKS;
    }
    return end;
}

void deadlock_check(void)
{
    if (has_progressed) {
        has_progressed = false;
        give_up_tick = 0;
    }
    if (help_is_coming())
        return;
    uint64_t now = timer_ticks();
    if (give_up_tick == 0)
        give_up_tick = locks_form_cycle() ? now : end_of_daemons_chance(now);
    if (now >= give_up_tick)
        report();
}
