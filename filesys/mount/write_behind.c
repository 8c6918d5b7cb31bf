#include "filesys/mount/write_behind.h"

/* Returns false if the thread should end instead. */
static bool sleep_one_period(struct writebehind *self)
{
    ranked_acquire(&self->lock);
    while (!self->stopping &&
           platform_cond_wait_ms(&self->stop_asked, &self->lock.lock, self->period_ms))
        continue;
    bool goes_on = !self->stopping;
    ranked_release(&self->lock);
    return goes_on;
}

static void write_behind(void *argument)
{
    struct writebehind *self = argument;
    while (sleep_one_period(self)) {
        int err = journal_commit(self->journal);
        (void)err; /* The cache or the journal remembers it, for the next sync to report. */
    }
}

int writebehind_start(struct writebehind *self, struct journal *journal, unsigned period_ms)
{
    if (period_ms == 0)
        return 0;
    self->journal = journal;
    self->period_ms = period_ms;
    ranked_init(&self->lock, "write-behind", RANK_TABLE);
    platform_cond_init(&self->stop_asked, "the next period");
    self->thread = platform_thread_start("write-behind", write_behind, self);
    return self->thread ? 0 : -ENOMEM;
}

void writebehind_stop(struct writebehind *self)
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
