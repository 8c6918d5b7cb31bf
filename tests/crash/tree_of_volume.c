
#include "tests/crash/harness.h"
#include "tests/crash/tree.h"

struct reader {
    struct tree *tree;
    sector_t numbers[TREE_MAX]; /* Each object's inode. */
    char buffer[OP_LENGTH_MAX];
};

static void read_file(struct reader *reader, struct inode *inode, struct object *object)
{
    struct file *file;
    MUST(file_open_inode(inode, OPEN_READ, &file));
    for (uint32_t at = 0; at < object->size;) {
        /* Short files are read whole, so that their holes are checked too. */
        uint32_t length = object->size - at;
        if (object->size > sizeof reader->buffer) {
            at = MUST(file_next_data(file, at));
            length = MUST(file_next_hole(file, at)) - at;
        }
        if (length > sizeof reader->buffer)
            length = sizeof reader->buffer;
        int count = MUST(file_read_at(file, reader->buffer, length, at));
        if ((uint32_t)count != length || (length == 0 && at != object->size))
            fail("read %d of %u bytes at %u, in a file of %u", count, length, at, object->size);
        object_append(object, at, reader->buffer, length);
        at += length;
    }
    file_close(file);
}

static int read_object(struct reader *reader, struct inode *inode)
{
    for (unsigned i = 0; i < reader->tree->object_count; i++)
        if (reader->numbers[i] == inode_number(inode))
            return (int)i;
    struct fs_stat stat;
    MUST(inode_stat(inode, &stat));
    struct object *object =
        object_create(stat.type, stat.mode, stat.type == TYPE_DIRECTORY ? 0 : stat.size);
    if (stat.type == TYPE_FILE)
        read_file(reader, inode, object);
    if (stat.type == TYPE_SYMLINK)
        object_append(object, 0, reader->buffer,
                      MUST(inode_read_link(inode, reader->buffer, sizeof reader->buffer)));
    int index = tree_add_object(reader->tree, object);
    reader->numbers[index] = stat.number;
    return index;
}

static void read_directory(struct reader *reader, struct inode *directory, const char *parent)
{
    struct file *listing;
    MUST(file_open_inode(directory, OPEN_READ, &listing));
    struct fs_entry entry;
    while (MUST(file_readdir(listing, &entry)) > 0) {
        if (strcmp(entry.name, BALLAST) == 0)
            continue;
        char path[TREE_PATH_SIZE];
        tree_child_path(parent, entry.name, path);
        struct inode *inode;
        MUST(fs_lookup(directory, entry.name, false, &inode));
        if (entry.number != inode_number(inode) || entry.type != inode_type(inode))
            fail("readdir and lookup disagree about %s", path);
        tree_add_name(reader->tree, path, read_object(reader, inode));
        if (entry.type == TYPE_DIRECTORY)
            read_directory(reader, inode, path);
        inode_close(inode);
    }
    file_close(listing);
}

const struct tree *tree_of_volume(struct volume *volume)
{
    struct reader *reader = arena_alloc(sizeof *reader);
    reader->tree = tree_create();
    read_directory(reader, fs_root(volume), "");
    return reader->tree;
}
