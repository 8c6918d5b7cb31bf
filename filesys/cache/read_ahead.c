#include "filesys/cache/read_ahead.h"

/* Waits for a request and takes it.  Returns false once the daemon should stop. */
static bool dequeue(struct read_ahead *self, struct extent *run)
{
    ranked_acquire(&self->lock);
    while (self->length == 0 && !self->stopping)
        ranked_wait(&self->has_work, &self->lock);
    bool found = self->length > 0;
    if (found) {
        *run = self->queue[self->head];
        self->head = (self->head + 1) % self->cache->size;
        self->length--;
    }
    ranked_release(&self->lock);
    return found;
}

static void read_ahead(void *argument)
{
    struct read_ahead *self = argument;
    struct extent run;
    while (dequeue(self, &run))
        cache_fill(self->cache, run);
}

static void enqueue(struct read_ahead *self, struct extent run)
{
    ranked_acquire(&self->lock);
    self->queue[(self->head + self->length) % self->cache->size] = run;
    self->length++;
    platform_cond_broadcast(&self->has_work);
    ranked_release(&self->lock);
}

int read_ahead_start(struct read_ahead *self, struct cache *cache)
{
    self->cache = cache;
    ranked_init(&self->lock, "read-ahead queue", RANK_TABLE);
    platform_cond_init(&self->has_work, "read-ahead requests");
    self->queue = platform_alloc(cache->size * sizeof *self->queue);
    if (self->queue)
        self->thread = platform_thread_start("read-ahead", read_ahead, self);
    return self->thread ? 0 : -ENOMEM;
}

void read_ahead_stop(struct read_ahead *self)
{
    if (self->thread) {
        ranked_acquire(&self->lock);
        self->stopping = true;
        platform_cond_broadcast(&self->has_work);
        ranked_release(&self->lock);
        platform_thread_join(self->thread);
    }
    platform_free(self->queue);
}

uint32_t read_ahead_request(struct read_ahead *self, struct extent run, bool is_awaited)
{
    sector_t next = run.first, end = extent_end(run);
    while (next < end) {
        struct extent claimed =
            cache_claim(self->cache, (struct extent){next, end - next}, is_awaited);
        next = extent_end(claimed);
        if (claimed.count == 0)
            break;
        enqueue(self, claimed);
    }
    return smaller(next, end) - run.first;
}
