#include "tests/crash/session.h"

#include "tests/crash/harness.h"
#include "utils/disk/host/host.h"

enum { FIXED_TIME = 1700000000, VOLUME_ID = 0x5eed };

uint32_t scene_format = FORMAT_VERSION;
bool uses_largest_cache;

struct fs_options session_options(void)
{
    struct fs_options options = fs_default_options();
    options.read_ahead = false;
    options.write_behind_ms = 0;
    return options;
}

struct session *session_create(const struct scene *scene)
{
    struct session *session = arena_alloc(sizeof *session);
    image_record(scene->image, &session->disk);
    history_init(&session->history, scene->tree, scene->image->hash);
    session->synced = 0;
    session->player.volume = NULL;
    session->player.held = NULL;
    messages_reset();
    return session;
}

int session_mount(struct session *session, const struct fs_options *options)
{
    struct fs_options chosen = *options;
    chosen.cache_size = uses_largest_cache ? CACHE_SIZE_MAX : chosen.cache_size;
    return fs_mount(&session->disk.block, &chosen, &session->player.volume);
}

const struct tree *session_tree(const struct session *session)
{
    return session->history.versions[session->history.steps].tree;
}

static void mark_synced(struct session *session)
{
    session->synced = session->history.steps;
    recorder_mark(&session->disk, TRACE_SYNCED, session->synced);
}

static void check_read(const struct session *session, const struct op *op, uint32_t count)
{
    const struct tree *tree = session_tree(session);
    const struct object *file = tree->objects[model_file(tree, op->path)];
    uint32_t left = op->offset < file->size ? file->size - op->offset : 0;
    if (count > left || (count < left && count < op->length && session->disk.failures == 0))
        fail("a read gave %u bytes, with %u left in the file", count, left);
    for (uint32_t i = 0, at = op->offset; i < count; i++, at++)
        if ((uint8_t)session->player.data[i] !=
            object_block(file, at / SECTOR_SIZE)[at % SECTOR_SIZE])
            fail("a read gave a wrong byte at %u", at);
}

int session_step(struct session *session, const struct op *wanted)
{
    const struct tree *before = session_tree(session), *after = model_apply(before, wanted);
    if (!after)
        return -EINVAL;
    struct op op = *wanted;
    recorder_mark(&session->disk, TRACE_BEGUN, session->history.steps + 1);
    int result = op_play(&session->player, &op);
    if (result < 0) {
        op.length = 0;
        /* The player closes the file that it held before it opens another. */
        after = op.kind == OP_HOLD ? model_apply(before, &(struct op){.kind = OP_RELEASE}) : before;
    } else if (op.kind == OP_WRITE && (uint32_t)result < op.length) {
        op.length = result;
        after = model_apply(before, &op);
    }
    history_add(&session->history, &op, after);
    if (op.kind == OP_READ && result >= 0)
        check_read(session, &op, result);
    if ((op.kind == OP_SYNC || op.kind == OP_FSYNC) && result == 0)
        mark_synced(session);
    return result;
}

int session_unmount(struct session *session)
{
    file_close(session->player.held);
    int err = fs_unmount(session->player.volume);
    if (err == -EBUSY)
        fail("an inode was left open");
    return err;
}

/* ---- Scenes ---- */

static const struct op furniture[] = {
    {OP_CREATE, .path = "a"},
    {OP_WRITE, .path = "a", .length = 1300, .stamp = 1001},
    {OP_MKDIR, .path = "d"},
    {OP_CREATE, .path = "d/b"},
    {OP_WRITE, .path = "d/b", .length = 2600, .stamp = 1002}, /* It has an index. */
    {OP_MKDIR, .path = "e"},
    {OP_CREATE, .path = "d/A"}, /* Another long name will not fit beside it. */
};

static void add_ballast(struct volume *volume, uint32_t spare)
{
    static const char block[SECTOR_SIZE] = "ballast";
    struct file *ballast;
    MUST(file_open(fs_root(volume), BALLAST, OPEN_WRITE | OPEN_CREATE, &ballast));
    while (fs_usage(volume).free_sectors > spare && file_write(ballast, block, sizeof block) > 0)
        continue;
    file_close(ballast);
}

struct scene scene_create(sector_t sectors, int spare)
{
    host_fix_time(FIXED_TIME);
    struct session *session = session_create(&(struct scene){image_create(sectors), tree_create()});
    struct fs_options options = session_options();
    MUST(fs_format_version(&session->disk.block, VOLUME_ID, scene_format));
    MUST(session_mount(session, &options));
    for (size_t i = 0; i < COUNT_OF(furniture); i++)
        MUST(session_step(session, &furniture[i]));
    if (spare != ROOMY)
        add_ballast(session->player.volume, spare);
    MUST(session_unmount(session));
    return (struct scene){session->disk.image, session_tree(session)};
}
