/* The command `blocks`: the sectors of a file's pointer tree, or of a directory's B+ tree.
   It reads raw sectors, so it trusts nothing in them. */

#include "filesys/format/records.h"
#include "filesys/inode/volume.h"
#include "kernel/shell/command.h"
#include "kernel/system/mount.h"

static void print_run(int indent, uint32_t block, sector_t sector, unsigned count)
{
    if (count == 1)
        shell_printf("%*sblock %u: sector %u\n", indent, "", block, sector);
    else
        shell_printf("%*sblocks %u-%u: sectors %u-%u\n", indent, "", block, block + count - 1,
                     sector, sector + count - 1);
}

/* Prints pointers to data, adjacent sectors on one line.  The first is to block FIRST. */
static void print_data(int indent, uint32_t first, const sector_t *pointers, unsigned count)
{
    for (unsigned start = 0, end; start < count; start = end) {
        end = start + 1;
        if (pointers[start] == NO_SECTOR)
            continue;
        while (end < count && pointers[end] == pointers[end - 1] + 1)
            end++;
        print_run(indent, first + start, pointers[start], end - start);
    }
}

/* Prints the index at SECTOR, which is DEPTH levels above block FIRST. */
static int print_index(int indent, uint32_t first, sector_t sector, int depth)
{
    static const char *const names[] = {"indirect", "doubly indirect", "triply indirect"};
    if (sector == NO_SECTOR)
        return 0;
    shell_printf("%*s%s: sector %u\n", indent, "", names[depth - 1], sector);
    union sector_bytes data;
    int err = fs_peek_sector(root_volume, sector, &data);
    unseal_sector(&root_volume->io.geometry, KIND_INDEX, &data);
    if (!err && depth == 1)
        print_data(indent + 2, first, data.index.pointers, POINTERS_PER_INDEX);
    if (depth == 1)
        return err;
    for (unsigned i = 0; !err && i < POINTERS_PER_INDEX; i++)
        err = print_index(indent + 2, first + i * pointer_span(depth - 1), data.index.pointers[i],
                          depth - 1);
    return err;
}

static int print_pointer_tree(const sector_t pointers[INODE_POINTERS])
{
    print_data(2, 0, pointers, DIRECT_POINTERS);
    int err = 0;
    for (unsigned i = 0; !err && i < SINGLE_POINTERS; i++)
        err = print_index(2, DIRECT_END + i * POINTERS_PER_INDEX, pointers[DIRECT_POINTERS + i], 1);
    if (!err)
        err = print_index(2, SINGLE_END, pointers[DOUBLE_POINTER], 2);
    return err ? err : print_index(2, DOUBLE_END, pointers[TRIPLE_POINTER], 3);
}

/* Prints the nodes below PARENT, which is a directory's inode or one of its nodes. */
static int print_nodes(int indent, const union sector_bytes *parent)
{
    struct record_cursor cursor = records_of(parent);
    int err = cursor.level > DIR_LEVEL_MAX ? -ECORRUPT : 0;
    const struct disk_record *record;
    while (!err && cursor.level > 0 && (record = records_next(&cursor))) {
        union sector_bytes child;
        err = fs_peek_sector(root_volume, record->sector, &child);
        if (err || records_of(&child).level != cursor.level - 1)
            return err ? err : -ECORRUPT;
        shell_printf("%*skeys from %08x: sector %u, %u bytes used\n", indent, "", record->key,
                     record->sector, child.node.header.used);
        err = print_nodes(indent + 2, &child);
    }
    return err;
}

static int print_blocks(const char *path)
{
    struct fs_stat stat;
    union sector_bytes data;
    int err = fs_stat(shell_directory(), path, true, &stat);
    if (!err)
        err = fs_peek_sector(root_volume, stat.number, &data);
    if (err)
        return err;
    bool is_directory = stat.type == TYPE_DIRECTORY;
    shell_printf("inode: sector %u, %u %s, %u more sectors\n", stat.number, stat.size,
                 is_directory ? "names" : "bytes", stat.sectors);
    return is_directory ? print_nodes(2, &data) : print_pointer_tree(data.inode.pointers);
}

static int command_blocks(int argc, char **argv)
{
    return shell_for_each(argc, argv, print_blocks);
}
SHELL_FILE_COMMAND("blocks", "FILE", "show a file's pointer tree", command_blocks);
