#include "filesys/base/lock.h"

#include <assert.h>
#include <stdio.h>

_Static_assert(RANK_END <= sizeof(struct platform_local), "each rank needs a counter");

bool lock_order_is_checked;

static const char *const rank_names[RANK_END] = {
    "rename", "directory", "file", "growth", "transaction", "orphans", "free map", "slot", "table",
};

void lock_order_enter(enum lock_rank wanted)
{
    uint8_t *held = platform_local()->ranks_held;
    for (unsigned rank = wanted + (wanted == RANK_DIRECTORY); rank < RANK_END; rank++) {
        if (held[rank]) {
            char message[80];
            snprintf(message, sizeof message, "lock order: a %s lock is wanted under a %s lock",
                     rank_names[wanted], rank_names[rank]);
            platform_log(message);
        }
        assert(!held[rank]);
    }
    held[wanted]++;
}

void lock_order_leave(enum lock_rank rank)
{
    uint8_t *held = platform_local()->ranks_held;
    assert(held[rank] > 0);
    held[rank]--;
}
