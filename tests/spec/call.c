#include "tests/spec/call.h"

#include <string.h>

#include "tests/behaviour/course.h"

unsigned call_long_name = COURSE_LONGEST_NAME;

/* Each write takes its bytes from a ring of random ones, and starts at a place of its own.  The
   ring's size is prime, so bytes that land whole blocks away from where they belong are noticed. */
enum { RING_SIZE = 16381, STAMP_STRIDE = 6151 };
static uint8_t ring[RING_SIZE];

void call_prepare(void)
{
    for (uint32_t i = 0; !ring[RING_SIZE - 1] && i < RING_SIZE; i++) {
        uint32_t mixed = (i + 1) * 0x85ebca6bU;
        mixed = (mixed ^ mixed >> 15) * 0xc2b2ae35U;
        ring[i] = (uint8_t)(mixed >> 24 ? mixed >> 24 : 1);
    }
}

static uint32_t place_in_ring(const struct call *call, uint32_t index)
{
    return (call->stamp % RING_SIZE * STAMP_STRIDE + index) % RING_SIZE;
}

uint8_t call_byte(const struct call *call, uint32_t index)
{
    return ring[place_in_ring(call, index)];
}

void call_fill(const struct call *call, uint32_t index, uint8_t *bytes, uint32_t size)
{
    for (uint32_t place = place_in_ring(call, index), count; size > 0; place = 0) {
        count = size < RING_SIZE - place ? size : RING_SIZE - place;
        memcpy(bytes, ring + place, count);
        bytes += count, size -= count;
    }
}

/* ---- Names ---- */

/* How many underscores stand before a name that begins with FIRST. */
static size_t padding_of(char first)
{
    enum { TOO_LONG = 300 };
    if (first < 'A' || first > 'Z')
        return 0;
    if (first == 'Y')
        return NAME_LENGTH_MAX - 1;
    return first == 'Z' ? TOO_LONG - 1 : call_long_name - 1;
}

size_t call_name_length(const char *short_name)
{
    return padding_of(short_name[0]) + strcspn(short_name, "/");
}

void call_expand_path(const char *path, char full[FULL_PATH_SIZE])
{
    for (bool starts_name = true; *path; starts_name = *path++ == '/') {
        size_t padding = starts_name ? padding_of(*path) : 0;
        memset(full, '_', padding);
        full += padding;
        *full++ = *path;
    }
    *full = '\0';
}

void call_shorten_name(const char *full, char name[CALL_NAME_SIZE])
{
    size_t padding = strspn(full, "_");
    const char *rest = full + padding;
    if (padding != padding_of(rest[0]) || strlen(rest) >= CALL_NAME_SIZE)
        rest = "?";
    memset(name, 0, CALL_NAME_SIZE);
    memcpy(name, rest, strlen(rest));
}

void call_link_target(const struct call *call, char target[FULL_PATH_SIZE])
{
    call_expand_path(call->other, target);
    size_t length = strlen(target);
    size_t padding = call->size > length ? (call->size - length) / 2 * 2 : 0;
    memmove(target + padding, target, length + 1);
    for (size_t i = 0; i < padding; i++)
        target[i] = i % 2 == 0 && call->other[0] != '/' ? '.' : '/';
}

/* ---- Calls that take a path ---- */

static struct inode *directory_at(const struct player *player, unsigned at)
{
    return at ? file_inode(player->files[at]) : fs_root(player->volume);
}

static int use_inode(struct player *player, const struct call *call, struct inode *inode,
                     struct call_room *room, struct outcome *outcome)
{
    if (call->kind == CALL_CHMOD)
        return inode_set_attributes(inode, SET_MODE, &(struct fs_stat){.mode = call->size});
    int err = inode_stat(inode, &outcome->stat);
    if (err)
        return err;
    if (call->kind == CALL_OPEN) {
        player->is_directory[call->file] = outcome->stat.type == TYPE_DIRECTORY;
        return file_open_inode(inode, call->flags, &player->files[call->file]);
    }
    if (outcome->stat.type == TYPE_SYMLINK)
        return inode_read_link(inode, (char *)room->bytes, FULL_PATH_SIZE);
    return 0;
}

static int look_up_and_use(struct player *player, const struct call *call, struct call_room *room,
                           struct outcome *outcome)
{
    struct inode *inode;
    int result =
        fs_lookup(directory_at(player, call->at), room->path, call->kind != CALL_STAT, &inode);
    if (result)
        return result;
    result = use_inode(player, call, inode, room, outcome);
    inode_close(inode);
    return result;
}

static int call_with_path(struct player *player, const struct call *call, struct call_room *room,
                          struct outcome *outcome)
{
    struct inode *at = directory_at(player, call->at);
    call_expand_path(call->path, room->path);
    switch (call->kind) {
    case CALL_CREATE:
        return fs_create(at, room->path, call->size);
    case CALL_MKDIR:
        return fs_mkdir(at, room->path);
    case CALL_SYMLINK:
        call_link_target(call, room->other);
        return fs_symlink(at, room->path, room->other);
    case CALL_LINK:
        return fs_link(at, room->path, file_inode(player->files[call->file]));
    case CALL_RENAME:
        call_expand_path(call->other, room->other);
        return fs_rename(at, room->path, directory_at(player, call->other_at), room->other,
                         call->flags);
    case CALL_REMOVE:
        return fs_remove(at, room->path);
    case CALL_UNLINK:
        return fs_unlink(at, room->path);
    case CALL_RMDIR:
        return fs_rmdir(at, room->path);
    default:
        return look_up_and_use(player, call, room, outcome);
    }
}

/* ---- Calls on an open file ---- */

/* Goes on with a listing on another struct file, as the shell does. */
static int reopen_listing(struct file **directory)
{
    struct file *other;
    int err = file_open_inode(file_inode(*directory), OPEN_READ, &other);
    if (err)
        return err;
    file_seek(other, file_tell(*directory));
    file_close(*directory);
    *directory = other;
    return 0;
}

/* Returns how many names it got.  After the last, the file is ready for a new listing. */
static int list(struct file **directory, const struct call *call, struct listed names[],
                struct outcome *outcome)
{
    unsigned count = 0, most = call->size ? call->size : CALL_BYTES_MAX / sizeof names[0];
    unsigned hidden = 0, most_hidden = 1000; /* A listing may never end. */
    for (struct fs_entry entry; count < most;) {
        memset(&entry, UNTOUCHED_BYTE, sizeof entry);
        int found = file_readdir(*directory, &entry);
        if (found < 0)
            return found;
        if (found == 0) {
            outcome->ends_listing = true;
            file_seek(*directory, 0);
            return (int)count;
        }
        entry.name[NAME_LENGTH_MAX] = '\0';
        if (strncmp(entry.name, BALLAST, strlen(BALLAST)) == 0 && ++hidden < most_hidden)
            continue;
        names[count] = (struct listed){.number = entry.number, .type = entry.type};
        call_shorten_name(entry.name, names[count++].name);
    }
    int err = call->flags ? reopen_listing(directory) : 0;
    return err ? err : (int)count;
}

static int transfer(struct file *file, const struct call *call, uint8_t *bytes)
{
    if (call->kind == CALL_READ || call->kind == CALL_READ_AT) {
        memset(bytes, UNTOUCHED_BYTE, call->size + 1);
        return call->kind == CALL_READ ? file_read(file, bytes, call->size)
                                       : file_read_at(file, bytes, call->size, call->offset);
    }
    call_fill(call, 0, bytes, call->size);
    return call->kind == CALL_WRITE ? file_write(file, bytes, call->size)
                                    : file_write_at(file, bytes, call->size, call->offset);
}

static int call_on_file(struct file **file, const struct call *call, struct call_room *room,
                        struct outcome *outcome)
{
    switch (call->kind) {
    case CALL_CLOSE:
        file_close(*file);
        *file = NULL;
        return 0;
    case CALL_SEEK:
        file_seek(*file, call->offset);
        return 0;
    case CALL_DENY_WRITE:
        file_deny_write(*file);
        return 0;
    case CALL_TRUNCATE:
        return file_truncate(*file, call->offset);
    case CALL_NEXT_DATA:
        return file_next_data(*file, call->offset);
    case CALL_NEXT_HOLE:
        return file_next_hole(*file, call->offset);
    case CALL_FSTAT:
        return inode_stat(file_inode(*file), &outcome->stat);
    case CALL_LIST: {
        uint64_t start = file_tell(*file);
        int result = list(file, call, (struct listed *)room->bytes, outcome);
        if (result < 0)
            file_seek(*file, start); /* The names that it got before the error count for nothing. */
        return result;
    }
    case CALL_FSYNC:
        return file_sync(*file);
    default:
        return transfer(*file, call, room->bytes);
    }
}

/* ---- Any call ---- */

static bool is_directory_or_root(const struct player *player, unsigned at)
{
    return at == 0 || (player->files[at] && player->is_directory[at]);
}

bool call_is_possible(const struct player *player, const struct call *call)
{
    if (!is_directory_or_root(player, call->at) || !is_directory_or_root(player, call->other_at))
        return false;
    if (call->kind == CALL_SYMLINK && !call->other[0])
        return false; /* The assignment does not say whether an empty target is a path. */
    if (call->kind == CALL_OPEN)
        return !player->files[call->file];
    if (call->kind != CALL_LINK && (call->kind < CALL_CLOSE || call->kind >= CALL_SYNC))
        return true;
    /* The assignment does not say what these do to a directory. */
    bool is_for_files = call->kind == CALL_SEEK || call->kind == CALL_DENY_WRITE ||
                        call->kind == CALL_NEXT_DATA || call->kind == CALL_NEXT_HOLE;
    return player->files[call->file] && !(is_for_files && player->is_directory[call->file]);
}

void call_make(struct player *player, const struct call *call, struct call_room *room,
               struct outcome *outcome)
{
    outcome->bytes = room->bytes;
    if (call->kind == CALL_SYNC) {
        outcome->result = fs_sync(player->volume);
    } else if (call->kind < CALL_CLOSE) {
        outcome->result = call_with_path(player, call, room, outcome);
    } else {
        struct file **file = &player->files[call->file];
        outcome->result = call_on_file(file, call, room, outcome);
        outcome->position = *file ? file_tell(*file) : 0;
    }
}

void call_close_all(struct player *player)
{
    for (unsigned i = 0; i < CALL_FILES; i++) {
        file_close(player->files[i]);
        player->files[i] = NULL;
    }
}
