#include "filesys/cache/write_behind.h"

/* Returns false if the thread should end instead. */
static bool sleep_one_period(struct write_behind *self)
{
    ranked_acquire(&self->lock);
    bool has_timed_out = false;
    while (!self->stopping && !has_timed_out)
        has_timed_out =
            !platform_cond_wait_ms(&self->stop_asked, &self->lock.lock, self->period_ms);
    bool goes_on = !self->stopping;
    ranked_release(&self->lock);
    return goes_on;
}

static void write_behind(void *argument)
{
    struct write_behind *self = argument;
    while (sleep_one_period(self)) {
        int err = self->sync(self->volume);
        (void)err; /* It has aborted the volume, so the next sync will report it. */
    }
}

int write_behind_start(struct write_behind *self, int (*sync)(struct volume *),
                       struct volume *volume, unsigned period_ms)
{
    if (period_ms == 0)
        return 0;
    self->sync = sync;
    self->volume = volume;
    self->period_ms = period_ms;
    ranked_init(&self->lock, "write-behind", RANK_TABLE);
    platform_cond_init(&self->stop_asked, "the next period");
    self->thread = platform_thread_start("write-behind", write_behind, self);
    return self->thread ? 0 : -ENOMEM;
}

void write_behind_stop(struct write_behind *self)
{
    if (!self->thread)
        return;
    ranked_acquire(&self->lock);
    self->stopping = true;
    platform_cond_broadcast(&self->stop_asked);
    ranked_release(&self->lock);
    platform_thread_join(self->thread);
    self->thread = NULL;
}
