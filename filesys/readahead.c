#include "filesys/readahead.h"

#include "filesys/blockmap.h"

enum {
    WINDOW_FIRST = 4, /* Blocks.  Each block that is read in order adds two. */
    BATCH_MIN = 16,   /* A command costs much the same at any length, so prefer long ones. */
    RIVALS_MAX = 7,
};

/* ---- The daemon ---- */

static bool dequeue(struct readahead *self, struct extent *run)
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
    struct readahead *self = argument;
    for (struct extent run; dequeue(self, &run);)
        cache_fill(self->cache, run);
}

static void enqueue(struct readahead *self, struct extent run)
{
    ranked_acquire(&self->lock);
    self->queue[(self->head + self->length++) % self->cache->size] = run;
    platform_cond_broadcast(&self->has_work);
    ranked_release(&self->lock);
}

int readahead_start(struct readahead *self, struct cache *cache, bool enabled)
{
    if (!enabled)
        return 0;
    self->cache = cache;
    ranked_init(&self->lock, "read-ahead queue", RANK_TABLE);
    platform_cond_init(&self->has_work, "read-ahead requests");
    self->queue = platform_alloc(cache->size * sizeof *self->queue);
    if (self->queue)
        self->thread = platform_thread_start("read-ahead", read_ahead, self);
    return self->thread ? 0 : -ENOMEM;
}

void readahead_stop(struct readahead *self)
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

/* ---- The reader's side ---- */

bool stream_continues(struct stream *stream, uint32_t offset, uint32_t size)
{
    bool continues = offset == stream->next_offset;
    stream->next_offset = offset + size;
    if (!continues)
        stream->start = stream->fetched = stream->trigger = stream->next_offset / SECTOR_SIZE;
    return continues;
}

/* How far ahead of BLOCK the stream may reach.  Streams share the slots that are not pinned, less
   an eighth for everything else. */
static uint32_t window_of(const struct readahead *self, const struct stream *stream, uint32_t block)
{
    uint32_t usable = (self->cache->size - self->cache->pinned_count) * 7 / 8;
    uint32_t share = larger(usable / (1 + stream->rivals), 1);
    return smaller(share, WINDOW_FIRST + 2 * (block - stream->start));
}

/* Hands the daemon the blocks up to END.  Stops early if no slot is spare. */
static void request_blocks(struct readahead *self, struct stream *stream, sector_t inode,
                           uint32_t end)
{
    while (stream->fetched < end) {
        struct mapping mapping;
        if (blockmap_find(self->cache, inode, stream->fetched, end - stream->fetched, &mapping))
            return; /* The reader will meet the error itself, if it gets that far. */
        struct extent run = mapping.run;
        if (run.first == NO_SECTOR)
            stream->fetched += run.count;
        while (run.first != NO_SECTOR && run.count > 0) {
            int claimed = cache_claim(self->cache, run);
            if (claimed == 0)
                return;
            if (claimed > 0)
                enqueue(self, (struct extent){run.first, claimed});
            uint32_t passed = claimed > 0 ? claimed : 1;
            run = (struct extent){run.first + passed, run.count - passed};
            stream->fetched += passed;
        }
    }
}

void readahead_advance(struct readahead *self, struct stream *stream, sector_t inode,
                       uint32_t block, uint32_t file_blocks)
{
    uint32_t requests = ++self->requests;
    if (stream->last_request)
        stream->rivals = smaller(requests - stream->last_request - 1, RIVALS_MAX);
    stream->last_request = requests;

    uint32_t window = window_of(self, stream, block);
    stream->fetched = larger(stream->fetched, block + 1);
    request_blocks(self, stream, inode, smaller(block + 1 + window, file_blocks));

    /* Ask again when there is room in the window for a whole batch. */
    uint32_t batch = larger(window / 2, smaller(window, BATCH_MIN));
    stream->trigger = larger(stream->fetched + batch, block + 2 + window) - window - 1;
    if (stream->fetched >= file_blocks)
        stream->trigger = file_blocks;
}
