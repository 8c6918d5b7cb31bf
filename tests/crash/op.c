#include "tests/crash/op.h"

#include <string.h>

char op_byte(const struct op *op, uint32_t position)
{
    uint32_t mixed = (position + op->stamp * 0x9e3779b9U) * 0x85ebca6bU;
    mixed = (mixed ^ mixed >> 15) * 0xc2b2ae35U;
    return (char)('a' + (mixed >> 28));
}

void op_expand(const char *path, char full[FULL_PATH_SIZE])
{
    for (char *name = full;; path++) {
        if (*path != '/' && *path != '\0') {
            *full++ = *path;
            continue;
        }
        if (full > name && *name >= 'A' && *name <= 'Z')
            while (full < name + LONG_NAME)
                *full++ = '_';
        *full++ = *path;
        name = full;
        if (*path == '\0')
            return;
    }
}

void op_target(const struct op *op, char target[FULL_PATH_SIZE])
{
    op_expand(op->other, target);
    if (op->other[0] != '\0')
        return;
    for (uint32_t i = 0; i < op->length; i++)
        target[i] = op_byte(op, i);
    target[op->length] = '\0';
}

static int play_on_file(struct player *player, const struct op *op, struct file *file)
{
    switch (op->kind) {
    case OP_WRITE:
        for (uint32_t i = 0; i < op->length; i++)
            player->data[i] = op_byte(op, op->offset + i);
        return file_write_at(file, player->data, op->length, op->offset);
    case OP_READ:
        return file_read_at(file, player->data, op->length, op->offset);
    case OP_TRUNCATE:
        return file_truncate(file, op->offset);
    default:
        return file_sync(file);
    }
}

static int open_and_play(struct player *player, const struct op *op)
{
    if (op->path[0] == '\0')
        return player->held ? play_on_file(player, op, player->held) : -EBADF;
    struct file *file;
    int result = file_open(fs_root(player->volume), player->path, OPEN_READ | OPEN_WRITE, &file);
    if (result < 0)
        return result;
    result = play_on_file(player, op, file);
    file_close(file);
    return result;
}

static int look_up_and_play(struct player *player, const struct op *op)
{
    struct inode *root = fs_root(player->volume);
    struct inode *inode;
    int result = fs_lookup(root, player->path, op->kind == OP_CHMOD, &inode);
    if (result < 0)
        return result;
    if (op->kind == OP_CHMOD)
        result = inode_set_attributes(inode, SET_MODE, &(struct fs_stat){.mode = op->length});
    else
        result = fs_link(root, player->other, inode);
    inode_close(inode);
    return result;
}

static int hold(struct player *player, const struct op *op)
{
    file_close(player->held);
    player->held = NULL;
    if (op->kind == OP_RELEASE)
        return 0;
    return file_open(fs_root(player->volume), player->path, OPEN_READ | OPEN_WRITE, &player->held);
}

int op_play(struct player *player, const struct op *op)
{
    struct inode *root = fs_root(player->volume);
    op_expand(op->path, player->path);
    op_expand(op->other, player->other);
    switch (op->kind) {
    case OP_CREATE:
        return fs_create(root, player->path, op->length);
    case OP_MKDIR:
        return fs_mkdir(root, player->path);
    case OP_SYMLINK:
        op_target(op, player->other);
        return fs_symlink(root, player->path, player->other);
    case OP_LINK:
    case OP_CHMOD:
        return look_up_and_play(player, op);
    case OP_UNLINK:
        return fs_unlink(root, player->path);
    case OP_RMDIR:
        return fs_rmdir(root, player->path);
    case OP_RENAME:
        return fs_rename(root, player->path, root, player->other, true);
    case OP_SYNC:
        return fs_sync(player->volume);
    case OP_HOLD:
    case OP_RELEASE:
        return hold(player, op);
    default:
        return open_and_play(player, op);
    }
}
