#include "kernel/threads/tcb.h"

#include <stdio.h>

#include "kernel/cpu/interrupt.h"
#include "kernel/memory/heap.h"

/* Below each stack lies a page that is never mapped, so a stack that overflows faults. */
enum { STACK_SPAN = PAGE_SIZE + THREAD_STACK_SIZE };

struct thread idle_thread = {.name = "idle", .all_link = {&all_threads, &all_threads}};
struct thread *running_thread = &idle_thread;
struct list all_threads = {&idle_thread.all_link, &idle_thread.all_link};

/* ---- Stacks, each known by the address just above it.  Interrupts are off. ---- */

static void free_stack(uintptr_t top)
{
    for (uintptr_t address = top - THREAD_STACK_SIZE; address < top; address += PAGE_SIZE) {
        void *page = paging_unmap_stack(address);
        if (page)
            pages_free(page, 1);
    }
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

/* Returns 0 if there is no free place for a stack, or no memory. */
static uintptr_t allocate_stack(void)
{
    for (unsigned place = 1; place <= THREAD_MAX; place++) {
        uintptr_t top = STACKS_BASE + place * STACK_SPAN;
        if (!paging_is_mapped(top - 1))
            return map_stack(top) ? top : 0;
    }
    return 0;
}

/* ---- Control blocks ---- */

static int next_id(void)
{
    static int last_id; /* Guard: interrupts off. */
    last_id = last_id == INT32_MAX ? 1 : last_id + 1;
    return last_id;
}

struct thread *tcb_create(const char *name)
{
    struct thread *thread = calloc(1, sizeof *thread);
    if (!thread)
        return NULL;
    snprintf(thread->name, sizeof thread->name, "%s", name);
    thread->state = THREAD_READY;
    list_init(&thread->queue_link);
    list_init(&thread->alarm_link);

    bool were_on = interrupts_disable();
    thread->stack_top = allocate_stack();
    if (thread->stack_top) {
        thread->id = next_id();
        list_push_back(&all_threads, &thread->all_link);
    } else {
        free(thread);
        thread = NULL;
    }
    interrupts_restore(were_on);
    return thread;
}

void tcb_destroy(struct thread *thread)
{
    bool were_on = interrupts_disable();
    list_remove(&thread->all_link);
    free_stack(thread->stack_top);
    free(thread);
    interrupts_restore(were_on);
}
