#include "filesys/file/stream.h"

#include "filesys/space/blockmap.h"

enum {
    WINDOW_FIRST = 2,     /* The window opens at this many blocks, */
    WINDOW_GROWTH = 2,    /* and widens by this many for each block that is read in order. */
    BATCH_MIN = 16,       /* A command costs much the same at any length, so long ones are best. */
    SLOTS_FOR_OTHERS = 6, /* Read-ahead leaves these to the rest of the file system, */
    SLOTS_FOR_TABLES = 2, /* and these to each stream's inode and index. */
    SHARERS_MAX = 16,
    WINDOW_MAX = 8 * BLOCK_RUN_MAX,
};

bool stream_continues(struct stream *stream, const struct transfer *transfer)
{
    bool continues = transfer->offset == stream->next_offset;
    stream->next_offset = transfer->offset + transfer->left;
    if (!continues)
        stream->start = stream->requested = stream->due = stream->next_offset / SECTOR_SIZE;
    return continues;
}

/* Counts a request by STREAM, and estimates how many streams are active.  When N streams take
   turns, each finds that N turns have passed since its last.  A stream may happen to get two turns
   in a row, so the estimate falls only slowly. */
static void take_turn(struct stream *stream, struct volume *volume)
{
    unsigned turn = ++volume->read_ahead.turns;
    unsigned passed = stream->sharers > 0 ? turn - stream->last_turn : 1;
    stream->sharers = clamp(passed, larger(stream->sharers, 2) - 1, SHARERS_MAX);
    stream->last_turn = turn;
}

/* Returns how many slots STREAM may fill, if all the active streams get equal shares. */
static uint32_t share_of_cache(const struct stream *stream, const struct volume *volume)
{
    /* If anything is pinned then somebody is writing, and needs slots for dirty data too.  An
       eighth is enough, since the writer also gets each slot that a reader is done with. */
    uint32_t size = volume->cache.size, pinned = volume->cache.pinned_count;
    uint32_t others = SLOTS_FOR_OTHERS + (pinned > 0 ? pinned + size / 8 : 0);
    uint32_t share = (size - smaller(others, size)) / stream->sharers;
    return clamp(share, 1 + SLOTS_FOR_TABLES, WINDOW_MAX) - SLOTS_FOR_TABLES;
}

/* Asks for the stream's blocks up to END, or for as many as there are slots for. */
static void request_blocks(struct stream *stream, struct inode *inode, uint32_t end,
                           uint32_t file_blocks)
{
    struct volume *volume = inode->volume;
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
        bool takes_index = mapping.ends_index && stream->requested + blocks < file_blocks &&
                           is_in_data_area(&volume->io.geometry, extent_end(run));
        if (takes_index)
            run.count++;
        uint32_t granted = read_ahead_request(&volume->read_ahead, run);
        stream->requested += smaller(granted, blocks);
        if (takes_index || granted < blocks)
            return;
    }
}

void stream_advance(struct stream *stream, struct inode *inode, uint32_t next, uint32_t file_blocks)
{
    stream->requested = larger(stream->requested, next);
    if (stream->requested >= file_blocks) {
        stream->due = file_blocks + 1; /* There is no more to ask for, unless the file grows. */
        return;
    }
    take_turn(stream, inode->volume);
    uint32_t window = smaller(WINDOW_FIRST + WINDOW_GROWTH * (next - stream->start),
                              share_of_cache(stream, inode->volume));
    request_blocks(stream, inode, smaller(next + window, file_blocks), file_blocks);

    /* Asking for one more block as each is read would take a disk command for each.  So the next
       request waits until the window has room for a batch: most of it, or all of a small one.  The
       rest keeps the reader busy while the disk works.  If it got too little, ask again soon. */
    uint32_t batch = window <= BATCH_MIN ? window : larger(window * 4 / 5, BATCH_MIN);
    uint32_t low_water = window - batch;
    stream->due = stream->requested - next > low_water ? stream->requested - low_water : next + 1;
}
