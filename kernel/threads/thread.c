#include "kernel/threads/thread.h"

#include <assert.h>
#include <stdio.h>

#include "devices/clock/timer.h"
#include "filesys/fs.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/memory/heap.h"
#include "kernel/cpu/paging.h"
#include "kernel/panic/stop.h"
#include "kernel/threads/scheduler.h"

enum { STACK_SPAN = PAGE_SIZE + THREAD_STACK_SIZE, SAVED_REGISTERS = 4 };

static struct thread idle_thread = {.name = "idle"};
struct thread *running_thread = &idle_thread;
struct list all_threads = LIST_INITIALIZER(all_threads);

/* ---- Stacks ---- */

static void free_stack(uintptr_t top)
{
    preemption_disable();
    for (uintptr_t address = top - THREAD_STACK_SIZE; address < top; address += PAGE_SIZE) {
        void *page = paging_unmap_stack(address);
        if (page)
            pages_free(page, 1);
    }
    preemption_enable();
}

static bool map_stack(uintptr_t top)
{
    for (uintptr_t address = top - THREAD_STACK_SIZE; address < top; address += PAGE_SIZE) {
        void *page = pages_alloc(1);
        if (!page) {
            free_stack(top);
            return false;
        }
        paging_map_stack(address, page);
    }
    return true;
}

/* Returns its top, or 0. */
static uintptr_t allocate_stack(void)
{
    uintptr_t top = STACKS_BASE + STACK_SPAN, last = STACKS_BASE + THREAD_MAX * STACK_SPAN;
    preemption_disable();
    while (top <= last && paging_is_mapped(top - 1))
        top += STACK_SPAN;
    bool is_mapped = top <= last && map_stack(top);
    preemption_enable();
    return is_mapped ? top : 0;
}

/* ---- Beginning ---- */

static struct thread *start(const char *name, void (*run)(void *), void *argument, bool daemon)
{
    static int last_id; /* Guard: interrupts off. */
    struct thread *thread = calloc(1, sizeof *thread);
    if (!thread || !(thread->stack_top = allocate_stack())) {
        free(thread);
        return NULL;
    }
    snprintf(thread->name, sizeof thread->name, "%s", name);
    thread->run = run;
    thread->argument = argument;
    thread->daemon = daemon;
    if (!daemon && running_thread->directory)
        thread->directory = inode_reopen(running_thread->directory);
    list_init(&thread->queue_link);
    list_init(&thread->alarm_link);
    wait_queue_init(&thread->joiner, "thread's end", WAIT_EVENT);

    /* As if thread_entry() had called thread_switch(). */
    thread->saved_esp = (uint32_t *)thread->stack_top;
    *--thread->saved_esp = (uintptr_t)thread_entry;
    for (unsigned i = 0; i < SAVED_REGISTERS; i++)
        *--thread->saved_esp = 0;

    bool were_on = interrupts_disable();
    thread->id = last_id = last_id % INT32_MAX + 1;
    list_push_back(&all_threads, &thread->all_link);
    scheduler_wake(thread);
    interrupts_restore(were_on);
    return thread;
}

struct thread *thread_create(const char *name, void (*run)(void *), void *argument)
{
    return start(name, run, argument, false);
}

struct thread *thread_create_daemon(const char *name, void (*run)(void *), void *argument)
{
    return start(name, run, argument, true);
}

void thread_begin(struct thread *previous)
{
    scheduler_begin_thread(previous);
    running_thread->run(running_thread->argument);
    thread_exit();
}

void threads_start(void (*run)(void *))
{
    list_push_back(&all_threads, &idle_thread.all_link);
    if (!thread_create("main", run, NULL))
        refuse_boot("there is too little memory");
    scheduler_idle();
}

void thread_sleep_ms(unsigned ms)
{
    static struct wait_queue sleepers = WAIT_QUEUE_INITIALIZER(sleepers, "timer", WAIT_EVENT);
    bool were_on = interrupts_disable();
    scheduler_block(&sleepers, timer_deadline(ms));
    interrupts_restore(were_on);
}

/* ---- Ending ---- */

void thread_exit(void)
{
    struct thread *self = running_thread;
    inode_close(self->directory);
    self->directory = NULL;
    assert(self->held_count == 0);
    interrupts_disable();
    scheduler_wake_all(&self->joiner);
    scheduler_finish();
}

/* Interrupts are off. */
static void destroy(struct thread *thread)
{
    list_remove(&thread->all_link);
    free_stack(thread->stack_top);
    free(thread);
}

void thread_reap(struct thread *thread)
{
    if (thread->detached)
        destroy(thread);
}

void thread_join(struct thread *thread)
{
    bool were_on = interrupts_disable();
    while (thread->state != THREAD_FINISHED)
        scheduler_block(&thread->joiner, NO_DEADLINE);
    destroy(thread);
    interrupts_restore(were_on);
}

void thread_detach(struct thread *thread)
{
    bool were_on = interrupts_disable();
    thread->detached = true;
    if (thread->state == THREAD_FINISHED)
        destroy(thread);
    interrupts_restore(were_on);
}
