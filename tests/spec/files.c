/* files.c: the calls on an open file, as far as sizes, positions and errors go.  A size changes at
   one instant, with one exception: others may see a write that is under way as partly done. */
#include "tests/spec/world.h"

static struct open_file *file_of(const struct ruling *ruling)
{
    return &ruling->world->files[ruling->call->file];
}

static bool is_directory(const struct ruling *ruling)
{
    return spec_type_of(ruling->history, file_of(ruling)->object) == TYPE_DIRECTORY;
}

static bool is_append(const struct world *world, const struct call *call)
{
    return call->kind == CALL_WRITE && (world->files[call->file].flags & OPEN_APPEND);
}

/* The sizes that a step may find a file at. */
struct sizes {
    uint64_t least, most;
};

static struct sizes sizes_of(const struct ruling *ruling, int object)
{
    const struct world *world = ruling->world;
    uint64_t size = spec_last_change(ruling->history, world, object)->size_after;
    struct sizes sizes = {size, size};
    for (unsigned thread = 1; thread <= CALL_THREADS; thread++) {
        int index = world->threads[thread].step;
        if (index == NONE || index == ruling->index)
            continue;
        const struct step *other = &ruling->history->steps[index];
        if (!is_write(&other->call) || world->files[other->call.file].object != object ||
            other->came.result <= 0 || other->came.begin > ruling->came->end)
            continue;
        /* 5.1: appends are atomic, so no append lands within another. */
        if (is_append(world, ruling->call) && is_append(world, &other->call))
            continue;
        uint64_t end = other->call.kind == CALL_WRITE
                           ? other->came.position
                           : other->call.offset + (uint64_t)other->came.result;
        sizes.most = end > sizes.most ? end : sizes.most;
    }
    return sizes;
}

/* Notes that the step uses its file now, and returns the file's size. */
static uint32_t use_in_turn(struct ruling *ruling, bool is_change)
{
    int object = file_of(ruling)->object;
    const struct effect *last = spec_last_change(ruling->history, ruling->world, object);
    struct effect *effect = ruling->effect;
    effect->turn = last->turn + is_change;
    effect->size_before = effect->size_after = last->size_after;
    effect->object = (int16_t)object;
    effect->is_change = is_change;
    return effect->size_before;
}

/* ---- inode_stat() ---- */

static bool is_alive(const struct ruling *ruling, int object)
{
    for (unsigned i = 0; i < CALL_FILES; i++)
        if (ruling->world->files[i].object == object)
            return true;
    return object == ROOT_OBJECT || spec_count_names_of(ruling->history, ruling->world, object) > 0;
}

/* fs.h: an inode's number never changes, and no other file has it. */
static bool check_number(struct ruling *ruling, int object)
{
    struct effect *effects = ruling->world->effects;
    uint32_t number = ruling->came->stat.number;
    if (number == 0 || number > INT32_MAX)
        return spec_object("0.1", ruling->index, "%u is no inode's number", number);
    if (effects[object].number && effects[object].number != number)
        return spec_object("0.1", ruling->index, "the inode's number was %u, and is now %u",
                           effects[object].number, number);
    for (int other = 0; other < (int)ruling->history->count; other++)
        if (other != object && effects[other].number == number && is_alive(ruling, other))
            return spec_object("2.5", ruling->index, "two inodes have the number %u", number);
    effects[object].number = number;
    return true;
}

/* links.2 asks only that the count ends right, so one that is read beside a change may be off. */
static bool is_beside_change_of_names(const struct ruling *ruling)
{
    const struct history *history = ruling->history;
    for (unsigned i = history->judged; i < history->count; i++)
        if (history->steps[i].call.kind < CALL_OPEN &&
            overlap(&history->steps[i], &history->steps[ruling->index]))
            return true;
    return false;
}

bool spec_check_stat(struct ruling *ruling, int object)
{
    const struct fs_stat *stat = &ruling->came->stat;
    enum inode_type type = spec_type_of(ruling->history, object);
    if (stat->type != type)
        return spec_object("3.1", ruling->index, "it should be a %s, and is a %s",
                           spec_type_name(type), spec_type_name(stat->type));
    if (!check_number(ruling, object))
        return false;
    if (type != TYPE_FILE)
        return true;
    struct sizes sizes = sizes_of(ruling, object);
    if (stat->size < sizes.least || stat->size > sizes.most)
        return spec_object("2.1", ruling->index, "the file should have %llu bytes, and has %u",
                           (unsigned long long)sizes.least, stat->size);
    unsigned names = spec_count_names_of(ruling->history, ruling->world, object);
    if (ruling->history->counts_links && stat->links != names && !is_beside_change_of_names(ruling))
        return spec_object("links.1", ruling->index, "the file has %u names, but `links` is %u",
                           names, stat->links);
    return true;
}

/* ---- Reading ---- */

static uint64_t count_within(uint64_t file_size, uint64_t offset, uint32_t size)
{
    if (offset >= file_size)
        return 0;
    return file_size - offset < size ? file_size - offset : size;
}

/* bytes.c judges the bytes, once it is known what all other threads have done. */
static bool read_bytes(struct ruling *ruling)
{
    const struct call *call = ruling->call;
    struct open_file *file = file_of(ruling);
    if (!(file->flags & OPEN_READ))
        spec_must_fail(ruling, "0.1", EBADF);
    if (is_directory(ruling))
        spec_must_fail(ruling, "3.1", EISDIR);
    if (!spec_result_is_allowed(ruling, "0.1"))
        return false;
    if (ruling->came->result < 0)
        return true;

    /* fs.h: a read is short only at the end of the file. */
    uint64_t offset = call->kind == CALL_READ ? file->position : call->offset;
    uint64_t count = (uint64_t)ruling->came->result;
    struct sizes sizes = sizes_of(ruling, file->object);
    uint64_t least = count_within(sizes.least, offset, call->size);
    if (count > count_within(sizes.most, offset, call->size) ||
        (count < least && !ruling->came->met_fault))
        return spec_object("2.1", ruling->index,
                           "the file has %llu bytes, so the read should give %llu, and gives %llu",
                           (unsigned long long)sizes.least, (unsigned long long)least,
                           (unsigned long long)count);
    if (ruling->came->bytes[call->size] != UNTOUCHED_BYTE)
        return spec_object("0.1", ruling->index, "the read stores bytes past its buffer's end");
    use_in_turn(ruling, false);
    ruling->effect->offset = (uint32_t)offset;
    if (call->kind == CALL_READ)
        file->position += count;
    return true;
}

/* ---- Writing ---- */

/* END is the size that the call needs the file to have.  A file's size has only 32 bits. */
static void rule_on_change(struct ruling *ruling, uint64_t end, bool needs_space)
{
    const struct open_file *file = file_of(ruling);
    if (!(file->flags & OPEN_WRITE))
        spec_must_fail(ruling, "0.1", EBADF);
    if (is_directory(ruling))
        spec_must_fail(ruling, "3.1", EISDIR);
    for (unsigned i = 0; i < CALL_FILES; i++)
        if (ruling->world->files[i].object == file->object && ruling->world->files[i].denies_writes)
            spec_must_fail(ruling, "0.1", ETXTBSY);

    /* 2.6.  Even bytes that are overwritten need space, in a design that copies on write. */
    if (needs_space && (ruling->history->is_tight || end > COURSE_LARGEST_FILE))
        spec_may_give(ruling, ENOSPC);
    if (end > COURSE_LARGEST_FILE && end > sizes_of(ruling, file->object).least)
        spec_may_give(ruling, EFBIG); /* A size that a file has already is not past the largest. */
}

static bool is_beside_denial(const struct ruling *ruling)
{
    const struct history *history = ruling->history;
    for (unsigned i = history->judged; i < history->count; i++)
        if (history->steps[i].call.kind == CALL_DENY_WRITE &&
            overlap(&history->steps[i], &history->steps[ruling->index]))
            return true;
    return false;
}

/* fs.h: a write that does not fit may store a first part.  If it stores nothing, it fails. */
static bool check_count(const struct ruling *ruling, uint64_t offset)
{
    uint64_t count = (uint64_t)ruling->came->result, size = ruling->call->size;
    if (count > 0 && (offset > UINT32_MAX || offset + count > UINT32_MAX))
        return spec_object("2.6", ruling->index, "no file can be that long, yet the write gives %d",
                           ruling->came->result);
    bool may_be_short = ruling->history->is_tight || offset + count >= COURSE_LARGEST_FILE ||
                        offset + size > COURSE_LARGEST_FILE || ruling->came->met_fault ||
                        is_beside_denial(ruling);
    if (count == size || (may_be_short && count > 0 && count < size))
        return true;
    return spec_object(count ? "2.1" : "2.6", ruling->index,
                       "the write should give %llu%s, and gives %llu", (unsigned long long)size,
                       may_be_short ? ", or a part, or an error" : "", (unsigned long long)count);
}

/* Returns where a write begins.  An append's position tells which size it found. */
static uint64_t offset_of_write(struct ruling *ruling)
{
    struct open_file *file = file_of(ruling);
    if (ruling->call->kind == CALL_WRITE_AT)
        return ruling->call->offset;
    if (!is_append(ruling->world, ruling->call))
        return file->position;
    struct sizes sizes = sizes_of(ruling, file->object);
    int result = ruling->came->result;
    uint64_t found = ruling->came->position - (uint64_t)(result > 0 ? result : 0);
    uint64_t offset = found >= sizes.least && found <= sizes.most ? found : sizes.least;
    /* One that stores nothing may leave the position where it was. */
    if (result > 0 || ruling->came->position != file->position)
        file->position = offset;
    return offset;
}

static bool write_bytes(struct ruling *ruling)
{
    const struct call *call = ruling->call;
    uint64_t offset = offset_of_write(ruling);
    rule_on_change(ruling, offset > UINT32_MAX ? offset : offset + call->size, true);
    if (call->size == 0)
        ruling->must_fail = NULL; /* A write of nothing may return before it checks anything. */
    if (!spec_result_is_allowed(ruling, ruling->came->result == -EFBIG ? "2.6" : "2.1"))
        return false;
    int count = ruling->came->result;
    if (count >= 0 && !check_count(ruling, offset))
        return false;

    /* A write that is refused for lack of space changes nothing (2.6), but a cut may come before
       it has taken back what it stored.  So it is entered too. */
    if (count > 0 ||
        (count == -ENOSPC && offset + call->size <= UINT32_MAX && offset <= UINT32_MAX)) {
        uint32_t size = use_in_turn(ruling, true);
        ruling->effect->offset = (uint32_t)offset;
        if (count > 0 && offset + (uint32_t)count > size)
            ruling->effect->size_after = (uint32_t)offset + (uint32_t)count; /* 2.1 */
    }
    if (count > 0 && call->kind == CALL_WRITE)
        file_of(ruling)->position += (uint64_t)count;
    return true;
}

static bool set_size(struct ruling *ruling)
{
    uint64_t size = ruling->call->offset;
    /* truncate.3: shortening works on a full disk. */
    rule_on_change(ruling, size, size > sizes_of(ruling, file_of(ruling)->object).least);
    if (size > UINT32_MAX)
        spec_must_fail(ruling, "truncate.1", EFBIG);
    if (!spec_result_is_allowed(ruling,
                                ruling->came->result == -ENOSPC ? "truncate.3" : "truncate.1"))
        return false;
    if (ruling->came->result >= 0) {
        use_in_turn(ruling, true);
        ruling->effect->size_after = (uint32_t)size;
    }
    return true;
}

/* ---- The rest ---- */

static bool list(struct ruling *ruling)
{
    struct open_file *file = file_of(ruling);
    if (!is_directory(ruling))
        spec_must_fail(ruling, "3.1", ENOTDIR);
    if (!(file->flags & OPEN_READ))
        spec_may_give(ruling, EBADF);
    if (!spec_result_is_allowed(ruling, "3.5"))
        return false;
    if (ruling->came->result >= 0) {
        ruling->effect->object = file->object;
        ruling->effect->listing = (int16_t)(file->listing == NONE ? ruling->index : file->listing);
        file->listing = (int16_t)(ruling->came->ends_listing ? NONE : ruling->effect->listing);
    }
    return true;
}

static bool search(struct ruling *ruling)
{
    if (!(file_of(ruling)->flags & OPEN_READ))
        spec_may_give(ruling, EBADF);
    if (!spec_result_is_allowed(ruling, "sparse.1"))
        return false;
    if (ruling->came->result >= 0) {
        uint64_t most = sizes_of(ruling, file_of(ruling)->object).most;
        use_in_turn(ruling, false);
        ruling->effect->size_after = (uint32_t)most;
    }
    return true;
}

static bool apply(struct ruling *ruling)
{
    struct open_file *file = file_of(ruling);
    switch (ruling->call->kind) {
    case CALL_READ:
    case CALL_READ_AT:
        return read_bytes(ruling);
    case CALL_WRITE:
    case CALL_WRITE_AT:
        return write_bytes(ruling);
    case CALL_TRUNCATE:
        return set_size(ruling);
    case CALL_LIST:
        return list(ruling);
    case CALL_NEXT_DATA:
    case CALL_NEXT_HOLE:
        return search(ruling);
    case CALL_FSTAT:
        return spec_result_is_allowed(ruling, "0.1") &&
               (ruling->came->result < 0 || spec_check_stat(ruling, file->object));
    case CALL_SEEK:
        file->position = ruling->call->offset;
        return true;
    case CALL_DENY_WRITE:
        file->denies_writes = true;
        return true;
    case CALL_CLOSE:
        memset(file, 0, sizeof *file);
        file->object = NONE;
        return true;
    default:
        return spec_result_is_allowed(ruling, "1.6");
    }
}

bool spec_apply_to_file(struct ruling *ruling)
{
    const struct open_file *file = file_of(ruling);
    if (!apply(ruling))
        return false;
    if (file->object == NONE || is_directory(ruling) || ruling->came->position == file->position)
        return true;
    return spec_object("2.1", ruling->index, "the position should be %llu, and is %llu",
                       (unsigned long long)file->position,
                       (unsigned long long)ruling->came->position);
}
