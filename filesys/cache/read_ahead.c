#include "filesys/cache/read_ahead.h"

#include "filesys/space/blockmap.h"

enum {
    WINDOW_FIRST = 4, /* Blocks.  Each block that is read in order adds two. */
    BATCH_MIN = 16,   /* A command costs much the same at any length, so prefer long ones. */
    SLOTS_SPARED = 6,
    SLOTS_SPARED_PER_STREAM = 2, /* For its inode and its index. */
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

/* Notes a request by STREAM, and returns how many streams have made the latest ones. */
static unsigned count_streams(struct readahead *self, const struct stream *stream)
{
    unsigned count = 1;
    ranked_acquire(&self->lock);
    self->askers[self->next_asker++ % ASKERS_KEPT] = stream;
    for (unsigned i = 1; i < ASKERS_KEPT && self->askers[i]; i++) {
        unsigned first = 0;
        while (self->askers[first] != self->askers[i])
            first++;
        count += first == i;
    }
    ranked_release(&self->lock);
    return count;
}

/* How far ahead of BLOCK the stream may reach.  Streams get equal shares of the unpinned slots. */
static uint32_t window_of(struct readahead *self, const struct stream *stream, uint32_t block)
{
    uint32_t usable = self->cache->size - self->cache->pinned_count - SLOTS_SPARED;
    uint32_t share = usable / count_streams(self, stream);
    share = larger(share, SLOTS_SPARED_PER_STREAM + 1) - SLOTS_SPARED_PER_STREAM;
    return smaller(share, WINDOW_FIRST + 2 * (block - stream->start));
}

/* Returns how many of RUN's sectors are now cached or on their way: all, unless slots ran out. */
static uint32_t request_run(struct readahead *self, struct extent run)
{
    uint32_t done = 0;
    while (done < run.count) {
        int claimed = cache_claim(self->cache, (struct extent){run.first + done, run.count - done});
        if (claimed == 0)
            break;
        if (claimed > 0)
            enqueue(self, (struct extent){run.first + done, claimed});
        done += claimed > 0 ? claimed : 1;
    }
    return done;
}

/* An index mostly lies just after the last block of the one before.  So a request stops there, and
   takes that sector too; the next can then be mapped with no command of its own. */
static void request_blocks(struct readahead *self, struct stream *stream, sector_t inode,
                           uint32_t end, uint32_t file_blocks)
{
    while (stream->fetched < end) {
        struct mapping mapping;
        if (blockmap_find(self->cache, inode, stream->fetched, end - stream->fetched, &mapping))
            return; /* The reader will meet the error itself, if it gets that far. */
        struct extent run = mapping.run;
        if (run.first == NO_SECTOR) {
            stream->fetched += run.count;
            continue;
        }
        bool takes_index = mapping.ends_index && stream->fetched + run.count < file_blocks &&
                           layout_is_data(&self->cache->device->layout, run.first + run.count);
        uint32_t done = request_run(self, (struct extent){run.first, run.count + takes_index});
        stream->fetched += smaller(done, run.count);
        if (done != run.count)
            return;
    }
}

void readahead_advance(struct readahead *self, struct stream *stream, sector_t inode,
                       uint32_t block, uint32_t file_blocks)
{
    stream->fetched = larger(stream->fetched, block + 1);
    stream->trigger = file_blocks;
    if (stream->fetched >= file_blocks)
        return;
    uint32_t window = window_of(self, stream, block);
    request_blocks(self, stream, inode, smaller(block + 1 + window, file_blocks), file_blocks);

    /* Ask again when there is room in the window for a whole batch. */
    uint32_t batch = larger(window * 4 / 5, smaller(window, BATCH_MIN));
    stream->trigger = larger(stream->fetched + batch, block + 2 + window) - window - 1;
}
