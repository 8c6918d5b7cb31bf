/* edges.c: each call that takes an offset or a size, at each edge that some design may have.  Those
   are the powers of two, to the ends of the types, and the blocks where pointers may run out. */
#include "tests/behaviour/course.h"
#include "tests/checker/program.h"

enum {
    FIRST_POWER = 9,
    LAST_POWER = 33,
    DIRECT_BLOCKS_MAX = 32,
    FIRST_INDEX_END = 120, /* An index of 128 pointers, or a few less, follows the direct ones. */
    INDEX_ENDS = 32,
    DENSE_BLOCKS = FIRST_INDEX_END + INDEX_ENDS + 8,
    BYTES = 700,
};

static const uint64_t far_edges[] = {COURSE_LARGEST_FILE, 1ULL << 41, 1ULL << 63, 0};
static const int nudges[] = {-BYTES, -1, 0, 1};
static const uint8_t kinds[] = {CALL_CREATE, CALL_WRITE_AT, CALL_SEEK, CALL_TRUNCATE,
                                CALL_NEXT_DATA};

enum {
    POWERS = LAST_POWER - FIRST_POWER + 1,
    WIDE_EDGES = POWERS + COUNT_OF(far_edges),
    EDGES = WIDE_EDGES + DIRECT_BLOCKS_MAX + INDEX_ENDS,
};

static uint64_t edge_at(unsigned index)
{
    if (index < WIDE_EDGES)
        return index < POWERS ? 1ULL << (FIRST_POWER + index) : far_edges[index - POWERS];
    index -= WIDE_EDGES;
    return (uint64_t)SECTOR_SIZE *
           (index < DIRECT_BLOCKS_MAX ? index + 2 : FIRST_INDEX_END + index - DIRECT_BLOCKS_MAX);
}

unsigned program_edge_count(void)
{
    return EDGES * COUNT_OF(nudges) * COUNT_OF(kinds);
}

bool program_at_edge(struct program *program, unsigned number, unsigned wanted)
{
    unsigned index = number % EDGES, nudge = number / EDGES % COUNT_OF(nudges);
    uint64_t edge = edge_at(index) + (uint64_t)nudges[nudge];
    struct call call = {kinds[number / EDGES / COUNT_OF(nudges)], 1, .offset = edge};
    unsigned needed = program_features_of(&call);
    bool is_wide = index < WIDE_EDGES, is_create = call.kind == CALL_CREATE;
    if ((is_create ? edge > UINT32_MAX : needed & ~program->features) ||
        (wanted && !(needed & wanted)) ||
        (!is_wide && (is_create || call.kind == CALL_SEEK || nudges[nudge] > 0)))
        return false;

    /* A design with no holes soon fills the smaller disk, and a far edge then costs little. */
    bool is_far = edge > (uint64_t)2 * DENSE_BLOCKS * SECTOR_SIZE;
    program->scene = is_far ? program_snug_scene : program_ample_scene;
    program->setting = number;
    program->count = 0;
    uint32_t filled =
        call.kind == CALL_TRUNCATE && !is_far ? DENSE_BLOCKS * SECTOR_SIZE : 2 * BYTES;
    program_add(program,
                (struct call){CALL_CREATE, .size = is_create ? (uint32_t)edge : 0, .path = "a"});
    program_add(program, (struct call){CALL_OPEN, 1, .flags = OPEN_READ | OPEN_WRITE, .path = "a"});
    program_add(program, (struct call){CALL_WRITE_AT, 1, .size = is_create ? 0 : filled});
    if (call.kind == CALL_SEEK || call.kind == CALL_TRUNCATE)
        program_add(program, call);
    if (call.kind == CALL_SEEK)
        program_add(program, (struct call){CALL_READ, 1, .size = BYTES});
    else
        program_add(program, (struct call){CALL_READ_AT, 1, .offset = edge, .size = BYTES});

    /* A file that has been given a size must take a write at its end, and show zeros before that.
     */
    uint64_t offset = is_create && edge > 0        ? edge - 1
                      : call.kind == CALL_TRUNCATE ? edge + BYTES
                                                   : edge;
    program_add(program, (struct call){call.kind == CALL_SEEK ? CALL_WRITE : CALL_WRITE_AT, 1,
                                       .offset = call.kind == CALL_SEEK ? 0 : offset,
                                       .size = is_create ? 1 : BYTES});
    if (call.kind == CALL_NEXT_DATA) {
        program_add(program, (struct call){CALL_NEXT_DATA, 1, .offset = (uint64_t)4 * BYTES});
        program_add(program, (struct call){CALL_NEXT_HOLE, 1, .offset = edge});
    }
    return true;
}
