#include "filesys/base/lock.h"

#include <assert.h>
#include <stdio.h>

_Static_assert(RANK_END <= sizeof platform_local()->ranks_held, "each rank needs a counter");

bool lock_order_is_checked;

static const char *const rank_names[RANK_END] = {
    "rename", "directory", "file", "growth", "transaction", "orphans", "free map", "slot", "table",
};

static void report_disorder(enum lock_rank wanted, enum lock_rank held)
{
    char message[160];
    snprintf(message, sizeof message, "lock order: a %s lock is wanted under a %s lock",
             rank_names[wanted], rank_names[held]);
    platform_log(message);
    void **calls = platform_local()->slot_taken_by;
    if (held == RANK_SLOT && calls[0]) {
        platform_log("this thread still holds a cache slot: is a cache_put() missing?");
        snprintf(message, sizeof message, "Taken by: %p %p %p %p %p %p", calls[0], calls[1],
                 calls[2], calls[3], calls[4], calls[5]);
        platform_log(message);
    }
}

/* A stack frame begins with the address of its caller's frame, and then the return address.  The
   chain ends where it no longer leads a short way up this stack. */
static void note_callers(void *calls[], void **frame)
{
    for (size_t i = 0; i < sizeof platform_local()->slot_taken_by / sizeof *calls; i++) {
        calls[i] = frame[1];
        if ((uintptr_t)frame[0] > (uintptr_t)frame && (uintptr_t)frame[0] - (uintptr_t)frame < 4096)
            frame = frame[0];
    }
}

void lock_order_enter(enum lock_rank wanted)
{
    struct platform_local *thread = platform_local();
    for (enum lock_rank rank = wanted; rank < RANK_END; rank++) {
        /* Only directories may be held several at a time. */
        bool is_in_order =
            thread->ranks_held[rank] == 0 || (rank == wanted && rank == RANK_DIRECTORY);
        if (!is_in_order)
            report_disorder(wanted, rank);
        assert(is_in_order);
    }
    thread->ranks_held[wanted]++;
    /* Only the kernel is sure to keep the frame pointers that this follows. */
    if (wanted == RANK_SLOT && !__STDC_HOSTED__)
        note_callers(thread->slot_taken_by, __builtin_frame_address(0));
}

void lock_order_leave(enum lock_rank rank)
{
    uint8_t *held = platform_local()->ranks_held;
    assert(held[rank] > 0);
    held[rank]--;
}
