/* dump.c: shows the structures on a disk.  It reads them for itself, trusts none, and takes no
   lock, so it works on a disk that is damaged or in use. */
#include "filesys/base/arithmetic.h"
#include "filesys/format/journal_record.h"
#include "filesys/format/records.h"
#include "filesys/format/seal.h"
#include "filesys/fsck/sector_set.h"
#include "filesys/platform.h"
#include "lib/number.h"
#include "utils/disk/adzukifs/outline.h"
#include "utils/disk/adzukifs/tool.h"
#include "utils/disk/host/file_disk.h"
#include "utils/disk/repair/repair.h"

enum { BYTES_PER_LINE = 16 };

static struct file_disk disk;
static struct geometry geometry;
static struct journal_view recovered;
static struct sector_set visited; /* So that shared or looping pointers are followed once. */

static union sector_bytes read_from(struct block_device *block, sector_t sector)
{
    union sector_bytes data;
    if (sector >= block->sector_count)
        exit(complain("sector %u is past the end of the image", sector));
    if (block_read(block, sector, &data))
        exit(complain_of("cannot read the image", -disk.host_error));
    return data;
}

static union sector_bytes read_sector(sector_t sector)
{
    return read_from(&recovered.block, sector);
}

/* Reads an index or a bitmap, and says if its seal is wrong. */
static union sector_bytes read_unsealed(sector_t sector, enum sector_kind kind, const char **fault)
{
    union sector_bytes data = read_sector(sector);
    if (!has_right_seal(&geometry, kind, sector, &data))
        *fault = "the checksum is wrong";
    unseal_sector(&geometry, kind, &data);
    return data;
}

/* Returns null if a pointer to SECTOR can be followed, and else why not. */
static const char *visit(sector_t sector)
{
    if (!is_in_data_area(&geometry, sector) || sector >= disk.block.sector_count)
        return "outside the data area";
    if (sector_set_has(&visited, sector))
        return "met before";
    if (sector_set_add(&visited, sector))
        need_memory(NULL);
    return NULL;
}

/* ---- The fixed regions ---- */

static void dump_run(sector_t first, sector_t count)
{
    outline_row(NULL);
    outline_number("first", first);
    outline_number("count", count);
    outline_end();
}

static void dump_super(sector_t unused)
{
    struct disk_super super = read_sector(SUPER_SECTOR).super;
    outline_text("fault", validate_sector(&geometry, &super, SUPER_MAGIC, SUPER_SECTOR));
    outline_number("version", super.version);
    outline_number("features", super.features);
    outline_number("volume_id", super.volume_id);
    outline_number("sector_count", super.sector_count);
    outline_number("journal_start", super.journal_start);
    outline_number("data_start", super.data_start);
    outline_number("free_sectors", super.free_sectors);
    outline_number("first_orphan", super.first_orphan);
    outline_list("retired");
    for (unsigned i = 0; i < RETIRED_RUNS_MAX && super.retired[i].count > 0; i++)
        dump_run(super.retired[i].first, super.retired[i].count);
    outline_end();
}

static void dump_freemap(sector_t unused)
{
    struct disk_bitmap bitmap;
    const char *fault = NULL;
    sector_t used = 0, run = 0;
    outline_list("used");
    for (sector_t sector = 0; sector < geometry.sector_count; sector++) {
        if (sector % SECTORS_PER_GROUP == 0)
            bitmap = read_unsealed(FREEMAP_START + sector / SECTORS_PER_GROUP, KIND_BITMAP, &fault)
                         .bitmap;
        uint32_t rest_of_word = bitmap.words[sector % SECTORS_PER_GROUP / 32] >> sector % 32;
        if (rest_of_word & 1) {
            run++, used++;
            continue;
        }
        if (run > 0)
            dump_run(sector - run, run);
        run = 0;
        sector |= rest_of_word ? 0 : 31;
    }
    if (run > 0)
        dump_run(geometry.sector_count - run, run);
    outline_end();
    outline_text("fault", fault);
    outline_number("used_sectors", used);
    outline_number("free_sectors", geometry.sector_count - used);
}

static void dump_journal(sector_t unused)
{
    struct journal_header header;
    int is_whole = journal_record_read(&disk.block, &geometry, &header);
    outline_text("state", is_whole < 0   ? "damaged"
                          : is_whole     ? "pending"
                          : header.count ? "torn"
                                         : "empty");
    outline_number("sector", geometry.journal_start);
    outline_number("capacity", journal_payload_max(&geometry));
    outline_number("sequence", header.sequence);
    outline_list("homes");
    for (unsigned i = 0; header.homes && i < header.count; i++)
        outline_number(NULL, header.homes[i]);
    outline_end();
    platform_free(header.homes);
}

static void dump_sector(sector_t sector)
{
    union sector_bytes data = read_from(&disk.block, sector);
    outline_number("sector", sector);
    char hex[2 * SECTOR_SIZE + 1];
    for (size_t i = 0; i < SECTOR_SIZE; i++)
        sprintf(hex + 2 * i, "%02x", data.bytes[i]);
    if (outline_is_json)
        outline_text("hex", hex);
    for (size_t line = 0; line < SECTOR_SIZE && !outline_is_json; line += BYTES_PER_LINE) {
        printf("%03zx ", line);
        for (size_t i = line; i < line + BYTES_PER_LINE; i++)
            printf(" %.2s", hex + 2 * i);
        fputs("  ", stdout);
        for (size_t i = line; i < line + BYTES_PER_LINE; i++)
            putchar(data.bytes[i] >= ' ' && data.bytes[i] <= '~' ? data.bytes[i] : '.');
        putchar('\n');
    }
}

/* ---- Inodes ---- */

/* COUNT pointers with DEPTH indexes below each, to the file's blocks from BLOCK on. */
static void dump_pointers(const sector_t *pointers, unsigned count, unsigned depth, uint32_t block)
{
    for (unsigned i = 0, run; i < count; i += run) {
        for (run = 1; !depth && i + run < count && pointers[i + run] == pointers[i] + run;)
            run++;
        if (pointers[i] == NO_SECTOR) {
            run = 1;
        } else if (depth == 0) {
            outline_row(NULL);
            outline_number("block", block + i);
            outline_number("sector", pointers[i]);
            outline_number("count", run);
            outline_text("fault", validate_pointers(&geometry, pointers + i, run));
            outline_end();
        } else {
            const char *fault = visit(pointers[i]);
            struct disk_index index = {0};
            if (!fault)
                index = read_unsealed(pointers[i], KIND_INDEX, &fault).index;
            outline_record(NULL);
            outline_number("index", pointers[i]);
            outline_text("fault", fault);
            outline_list("pointers");
            dump_pointers(index.pointers, POINTERS_PER_INDEX, depth - 1,
                          block + i * pointer_span(depth));
            outline_end();
            outline_end();
        }
    }
}

static void dump_inode(sector_t number)
{
    struct disk_inode inode = read_sector(number).inode;
    char mode[8];
    snprintf(mode, sizeof mode, "%04o", inode.mode);
    outline_number("inode", number);
    outline_text("fault", validate_sector(&geometry, &inode, INODE_MAGIC, number));
    outline_text("type", type_name(inode.type));
    outline_text("mode", mode);
    outline_number("links", inode.links);
    outline_number("uid", inode.uid);
    outline_number("gid", inode.gid);
    outline_number("device", inode.device);
    outline_number("size", inode.size);
    outline_number("sectors", inode.sectors);
    outline_number("parent", inode.parent);
    outline_flag("orphan", inode.flags & INODE_ORPHAN);
    outline_number("next_orphan", inode.next_orphan);
    outline_number("accessed", inode.accessed.seconds);
    outline_number("modified", inode.modified.seconds);
    outline_number("changed", inode.changed.seconds);
    if (inode.type == TYPE_DIRECTORY)
        return;
    outline_list("pointers");
    dump_pointers(inode.pointers, DIRECT_POINTERS, 0, 0);
    dump_pointers(inode.pointers + DIRECT_POINTERS, SINGLE_POINTERS, 1, DIRECT_END);
    dump_pointers(inode.pointers + DOUBLE_POINTER, 1, 2, SINGLE_END);
    dump_pointers(inode.pointers + TRIPLE_POINTER, 1, 3, DOUBLE_END);
    outline_end();
}

/* ---- Directories ---- */

static void dump_node(sector_t sector, unsigned depth)
{
    const char *fault = depth > DIR_LEVEL_MAX ? "too deep" : visit(sector);
    outline_number("node", sector);
    outline_text("fault", fault);
    if (fault)
        return;
    union sector_bytes data = read_sector(sector);
    if (depth == 0 && data.inode.type != TYPE_DIRECTORY) {
        outline_text("fault", "not a directory");
        return;
    }
    outline_text("fault",
                 validate_sector(&geometry, &data, depth ? NODE_MAGIC : INODE_MAGIC, sector));
    struct record_cursor cursor = records_of(&data);
    outline_number("level", cursor.level);
    outline_list(cursor.level ? "children" : "names");
    for (const struct disk_record *record; (record = records_next(&cursor));) {
        (cursor.level ? outline_record : outline_row)(NULL);
        outline_number("key", record->key);
        if (cursor.level) {
            dump_node(record->sector, depth + 1);
        } else {
            outline_number("inode", record->sector);
            outline_text("type", type_name(record->type));
            outline_bytes("name", record->name, record->name_length);
        }
        outline_end();
    }
    outline_end();
}

static void dump_directory(sector_t number)
{
    dump_node(number, 0);
}

/* ---- The command ---- */

/* Searches all the nodes below NODE, whatever their keys and checksums, since those may be the very
   damage that the user wants to see.  Returns the inode that has the name, or NO_SECTOR. */
static sector_t find_name(const union sector_bytes *node, const char *name, size_t length,
                          struct sector_set *searched)
{
    struct record_cursor cursor = records_of(node);
    sector_t found = NO_SECTOR;
    for (const struct disk_record *record; !found && (record = records_next(&cursor));) {
        if (!is_in_data_area(&geometry, record->sector))
            continue;
        if (record->name_length == length && memcmp(record->name, name, length) == 0)
            return record->sector;
        if (record->name_length > 0 || sector_set_has(searched, record->sector))
            continue;
        if (sector_set_add(searched, record->sector))
            need_memory(NULL);
        union sector_bytes child = read_sector(record->sector);
        if (child.seal.magic == NODE_MAGIC &&
            child.node.header.level < smaller(cursor.level, DIR_LEVEL_MAX))
            found = find_name(&child, name, length, searched);
    }
    return found;
}

/* Symbolic links are not followed. */
static sector_t find_path(const char *path)
{
    sector_t number = geometry.data_start;
    for (const char *name = path; *(name += strspn(name, "/"));) {
        size_t length = strcspn(name, "/");
        if (length <= 2 && strncmp(name, "..", length) == 0) {
            number = length == 2 ? read_sector(number).inode.parent : number;
        } else {
            union sector_bytes directory = read_sector(number);
            if (directory.seal.magic != INODE_MAGIC || directory.inode.type != TYPE_DIRECTORY)
                exit(complain_of(path, -ENOTDIR));
            struct sector_set searched;
            if (sector_set_init(&searched, geometry.sector_count))
                need_memory(NULL);
            number = find_name(&directory, name, length, &searched);
            sector_set_destroy(&searched);
            if (number == NO_SECTOR)
                exit(complain_of(path, -ENOENT));
        }
        name += length;
    }
    return number;
}

static const struct subject {
    const char *name;
    void (*dump)(sector_t);
    bool takes_number, takes_path;
} subjects[] = {
    {"super", dump_super, false, false},
    {"freemap", dump_freemap, false, false},
    {"journal", dump_journal, false, false},
    {"inode", dump_inode, true, true},
    {"dir", dump_directory, true, true},
    {"sector", dump_sector, true, false},
    {0},
};

/* Without a superblock it goes by the rest of the disk, and failing that by its size. */
static void find_layout(const char *path)
{
    int err = superblock_read(&disk.block, &geometry);
    if (err == -EIO || err == -EPROTONOSUPPORT)
        exit(complain_of(path, err));
    if (err && !salvage_geometry(&disk.block, true, &geometry)) {
        if (err == -EMEDIUMTYPE)
            exit(complain_of(path, err));
        geometry =
            geometry_plan(clamp(disk.block.sector_count, VOLUME_MIN_SECTORS, VOLUME_MAX_SECTORS), 0,
                          FORMAT_VERSION);
    }
    if (journal_view_open(&recovered, &disk.block, &geometry))
        complain("the journal cannot be read, and is ignored");
    if (sector_set_init(&visited, geometry.sector_count))
        need_memory(NULL);
}

int dump_command(int argc, char **argv)
{
    static const struct option options[] = {{"json", no_argument, NULL, 'j'}, {0}};
    while (next_option(argc, argv, "", options) != -1)
        outline_is_json = true;
    char **words = operands(argc, argv, 1, 3);
    const struct subject *subject = subjects;
    while (words[1] && subject->name && strcmp(subject->name, words[1]) != 0)
        subject++;
    if (!subject->name)
        usage_error("'%s' is none of super, freemap, journal, inode, dir and sector", words[1]);
    if (words[1])
        operands(argc, argv, 2 + subject->takes_number, 2 + subject->takes_number);
    uint32_t number = 0;
    bool is_path = subject->takes_number && number_parse(words[2], 0, UINT32_MAX, &number) != 0;
    if (is_path && !subject->takes_path)
        usage_error("'%s' is not a sector's number", words[2]);

    int err = file_disk_open(&disk, words[0], O_RDONLY);
    if (err)
        return complain_of(words[0], err);
    if (subject->dump != dump_sector)
        find_layout(words[0]);
    if (is_path)
        number = find_path(words[2]);
    read_from(&disk.block, number);
    outline_record(NULL);
    subject->dump(number);
    outline_end();
    return 0;
}
