#include "filesys/file/prefetch.h"

#include "filesys/space/blockmap.h"

/* ---- What a miss reads along ---- */

enum { SMALL_FILE_SECTORS = 16 }; /* An inode, and what is likely to be wanted with it. */

/* An empty slot costs nothing to fill, so a large cache reads more at every miss while it has many:
   a whole command if half of the largest cache is empty, and nothing extra with 64 slots.  But the
   less of the volume the cache can hold, the less likely those sectors are to be used. */
static uint32_t read_around(const struct cache *cache)
{
    enum { EMPTY_SLOTS_PER_SECTOR = CACHE_SIZE_MAX / 2 / BLOCK_RUN_MAX };
    uint32_t likely = BLOCK_RUN_MAX * cache->size / cache->io->geometry.sector_count;
    return smaller(smaller(cache->empty_count / EMPTY_SLOTS_PER_SECTOR, likely), BLOCK_RUN_MAX);
}

void prefetch_expect(const struct inode *inode)
{
    inode->volume->guesses.expected_inode = inode->number;
}

uint32_t prefetch_guess_run(struct volume *volume, sector_t sector, enum sector_kind kind)
{
    struct guesses *guesses = &volume->guesses;
    uint32_t count = read_around(&volume->cache);

    /* A small file lies just after its inode, and so does the first index of a larger one.  If the
       inode is cached already, then it is the sector after it that misses. */
    struct extent head = {guesses->expected_inode, 2};
    if (head.first != NO_SECTOR && extent_contains(head, sector)) {
        guesses->expected_inode = NO_SECTOR;
        count = larger(count, SMALL_FILE_SECTORS);
    }

    /* Files that are visited in the order in which they were made lie one after another. */
    if (kind == KIND_INODE) {
        struct extent just_ahead = {guesses->last_inode_missed + 1, 2 * SMALL_FILE_SECTORS};
        bool is_in_order = extent_contains(just_ahead, sector);
        if (is_in_order && guesses->was_in_order) /* Once may be chance. */
            count = larger(count, SMALL_FILE_SECTORS);
        guesses->was_in_order = is_in_order;
        guesses->last_inode_missed = sector;
    }
    return count;
}

/* ---- What a stream reads ahead ---- */

enum {
    WINDOW_FIRST = 2, /* In blocks. */
    WINDOW_MAX = 8 * BLOCK_RUN_MAX,
    SKIP_MAX = 16 * SECTOR_SIZE, /* To read this many bytes in vain costs less than a command. */
    SLOTS_FOR_OTHERS = 6,        /* Streams leave these to the rest of the file system, */
    SLOTS_FOR_TABLES = 2,        /* and each needs these for its inode and its index. */
};

static void set_has_share(struct stream *stream, struct volume *volume, bool has_share)
{
    if (has_share && !stream->has_share)
        volume->guesses.streams++;
    else if (!has_share && stream->has_share)
        volume->guesses.streams--;
    stream->has_share = has_share;
}

void stream_end(struct stream *stream, struct volume *volume)
{
    set_has_share(stream, volume, false);
}

bool stream_continues(struct stream *stream, struct volume *volume, const struct transfer *transfer)
{
    uint32_t skipped = transfer->offset - stream->next_offset;
    bool is_near = transfer->offset >= stream->next_offset && skipped <= SKIP_MAX;
    /* A reader that skips a little is still a stream.  But one short skip may be chance. */
    bool continues = skipped == 0 || (is_near && stream->was_near);
    stream->was_near = is_near;
    stream->next_offset = transfer->offset + transfer->left;
    if (!continues) {
        stream_end(stream, volume);
        stream->start = stream->requested = stream->due = stream->next_offset / SECTOR_SIZE;
        stream->skips = false;
    } else if (skipped >= SECTOR_SIZE) {
        stream->skips = true;
    }
    return continues;
}

/* Returns how many slots STREAM may fill.  All streams get equal shares of what writers leave. */
static uint32_t share_of_cache(const struct stream *stream, const struct volume *volume)
{
    const struct cache *cache = &volume->cache;
    /* A writer that ran short of slots would have to write a few sectors at a time.  So it keeps as
       many as it has made dirty, up to a third of the cache. */
    uint32_t for_writers = cache->pinned_count + smaller(cache->dirty_count, cache->size / 3);
    uint32_t for_streams = cache->size - smaller(for_writers + SLOTS_FOR_OTHERS, cache->size);
    uint32_t streams = volume->guesses.streams + (stream->has_share ? 0 : 1);
    return clamp(for_streams / streams, 1 + SLOTS_FOR_TABLES, WINDOW_MAX) - SLOTS_FOR_TABLES;
}

/* Asks for the stream's blocks up to END, or for as many as there are slots for. */
static void request_blocks(struct stream *stream, struct inode *inode, uint32_t end,
                           uint32_t file_blocks)
{
    struct volume *volume = inode->volume;
    /* A file whose head has been read may then lie open and idle, and should not take a share. */
    set_has_share(stream, volume,
                  end < file_blocks && stream->requested - stream->start > WINDOW_FIRST);
    while (stream->requested < end) {
        struct mapping mapping;
        if (blockmap_find(&volume->cache, inode->number, stream->requested, end - stream->requested,
                          &mapping))
            return; /* The reader will meet the error itself, if it gets that far. */
        uint32_t blocks = mapping.run.count;
        if (mapping_is_hole(&mapping)) {
            stream->requested += blocks;
            continue;
        }

        /* The next index mostly lies just after the last block of this one, so ask for that sector
           too.  Mapping the blocks under it would wait for the disk, so leave them until later. */
        struct extent run = mapping.run;
        bool takes_index = mapping.ends_index && stream->requested + blocks < file_blocks;
        if (takes_index)
            run.count++;
        /* A reader that skips will never come for some of the blocks, so none is saved for it. */
        uint32_t granted = read_ahead_request(&volume->read_ahead, run, !stream->skips);
        stream->requested += smaller(granted, blocks);
        if (takes_index || granted < blocks)
            return;
    }
}

void stream_advance(struct stream *stream, struct inode *inode, uint32_t next, uint32_t file_blocks)
{
    /* By the time that the reader has used a window up, the next is more than twice as wide. */
    uint32_t window =
        smaller(WINDOW_FIRST + 2 * (next - stream->start), share_of_cache(stream, inode->volume));
    stream->requested = larger(stream->requested, next);
    request_blocks(stream, inode, smaller(next + window, file_blocks), file_blocks);

    /* Asking for one more block as each is read would take a disk command for each.  So the next
       request waits until only a little is left, which keeps the reader busy as the disk works. */
    uint32_t little = window / 16;
    if (stream->requested >= file_blocks)
        stream->due = file_blocks + 1; /* There is no more to ask for, unless the file grows. */
    else if (stream->requested - next > little)
        stream->due = stream->requested - little;
    else
        stream->due = next + 1; /* It got too few slots, so it asks again soon. */
}
