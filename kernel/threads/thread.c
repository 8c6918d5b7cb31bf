#include "kernel/threads/thread.h"

#include <assert.h>

#include "devices/clock/timer.h"
#include "filesys/fs.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/panic/stop.h"
#include "kernel/threads/deadlock.h"
#include "kernel/threads/switch.h"

/* ---- Beginning ---- */

/* Every thread starts here. */
_Noreturn static void thread_begin(struct thread *previous)
{
    scheduler_finish_switch(previous);
    interrupts_enable();
    running_thread->run(running_thread->argument);
    thread_exit();
}

static struct thread *start(const char *name, void (*run)(void *), void *argument, bool daemon)
{
    struct thread *thread = tcb_create(name);
    if (!thread)
        return NULL;
    thread->run = run;
    thread->argument = argument;
    thread->daemon = daemon;
    if (!daemon && running_thread->directory)
        thread->directory = inode_reopen(running_thread->directory);
    wait_queue_init(&thread->joiner, "thread's end", WAIT_EVENT);

    /* Make the stack look as if the thread had been switched out just before thread_entry(). */
    struct switch_frame *frame = (struct switch_frame *)thread->stack_top - 1;
    *frame = (struct switch_frame){.ebx = (uintptr_t)thread_begin, .return_address = thread_entry};
    thread->saved_esp = (uint32_t *)frame;

    scheduler_add(thread);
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

void threads_start(void (*run)(void *))
{
    if (!thread_create("main", run, NULL))
        refuse_boot("there is too little memory");
    scheduler_start();
}

/* ---- Running ---- */

void thread_sleep_ms(unsigned ms)
{
    static struct wait_queue sleepers = WAIT_QUEUE_INITIALIZER(sleepers, "timer", WAIT_EVENT);
    bool were_on = interrupts_disable();
    scheduler_block(&sleepers, timer_deadline(ms));
    interrupts_restore(were_on);
}

void thread_enter_address_space(struct address_space *space)
{
    bool were_on = interrupts_disable();
    running_thread->space = space;
    paging_load(space ? space->directory : kernel_directory);
    interrupts_restore(were_on);
}

/* ---- Ending ---- */

void thread_exit(void)
{
    struct thread *self = running_thread;
    inode_close(self->directory);
    self->directory = NULL;
    if (self->held_count > 0 && locks_are_watched)
        report_lock_kept("its run");
    assert(self->held_count == 0);
    interrupts_disable();
    scheduler_wake_all(&self->joiner);
    scheduler_exit();
}

void thread_join(struct thread *thread)
{
    bool were_on = interrupts_disable();
    while (thread->state != THREAD_FINISHED)
        scheduler_block(&thread->joiner, NO_DEADLINE);
    tcb_destroy(thread);
    interrupts_restore(were_on);
}

void thread_detach(struct thread *thread)
{
    bool were_on = interrupts_disable();
    thread->detached = true;
    if (thread->state == THREAD_FINISHED)
        tcb_destroy(thread);
    interrupts_restore(were_on);
}
