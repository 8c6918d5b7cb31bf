/* volume.c: makes a volume by a random series of operations, and reads one back. */
#include "tests/repair/trial.h"
#include "utils/disk/host/host.h"

enum { WRITE_BLOCKS_MAX = 24, DIRECTORIES_MAX = 6, WORDS_PER_BLOCK = SECTOR_SIZE / 4 };

struct maker {
    struct volume *volume;
    struct inode *directories[DIRECTORIES_MAX]; /* The first is the root. */
    struct made {
        struct inode *directory;
        char name[NAME_LENGTH_MAX + 1];
        uint32_t owner;
    } files[FILES_MAX];
    uint32_t directory_count, file_count, owners, names;
    int64_t clock;
};

/* On a full volume any operation may fail, but only for that reason. */
static bool worked(int result)
{
    if (result < 0 && result != -ENOSPC)
        fail("making the volume gave %d", result);
    return result >= 0;
}

/* The last directory gets most names, and some are long, so that its tree has several levels. */
static struct made new_name(struct maker *maker, uint32_t owner)
{
    uint32_t place = smaller(random_below(2 * maker->directory_count), maker->directory_count - 1);
    struct made made = {maker->directories[place], .owner = owner};
    bool is_long = place == maker->directory_count - 1 && random_below(2);
    snprintf(made.name, sizeof made.name, "%u-%0*u", owner, is_long ? 230 : 1, maker->names++);
    return made;
}

static bool write_blocks(const struct made *made, uint32_t first, uint32_t count)
{
    static uint32_t words[WRITE_BLOCKS_MAX * WORDS_PER_BLOCK];
    for (uint32_t i = 0; i < count * WORDS_PER_BLOCK; i++)
        words[i] = made->owner << 16 | (first + i / WORDS_PER_BLOCK);
    struct file *file;
    MUST(file_open(made->directory, made->name, OPEN_WRITE, &file));
    int written =
        file_write_at(file, words, (size_t)count * SECTOR_SIZE, (uint64_t)first * SECTOR_SIZE);
    file_close(file);
    return worked(written);
}

static void create(struct maker *maker, enum inode_type type)
{
    struct made made = new_name(maker, ++maker->owners);
    struct fs_template template = {type, 0700, made.owner,
                                   .target = type == TYPE_SYMLINK ? "link" : NULL};
    struct inode **opened = NULL;
    if (type == TYPE_DIRECTORY) {
        made.directory = maker->directories[random_below(maker->directory_count)];
        snprintf(made.name, sizeof made.name, "%u-d", made.owner);
        opened = &maker->directories[maker->directory_count];
    }
    if (!worked(fs_make(made.directory, made.name, &template, opened)))
        return;
    maker->directory_count += type == TYPE_DIRECTORY;
    if (type != TYPE_FILE)
        return;
    maker->files[maker->file_count++] = made;
    if (random_below(5))
        write_blocks(&made, 0, 1 + random_below(random_below(3) ? 3 : WRITE_BLOCKS_MAX));
}

static void change(struct maker *maker, struct made *old)
{
    struct made made = new_name(maker, old->owner);
    struct inode *inode;
    MUST(fs_lookup(old->directory, old->name, false, &inode));
    uint32_t choice = random_below(8);
    if (choice < 3) {
        MUST(fs_unlink(old->directory, old->name));
        *old = maker->files[--maker->file_count];
    } else if (choice == 3 && worked(fs_link(made.directory, made.name, inode))) {
        maker->files[maker->file_count++] = made;
    } else if (choice == 4 &&
               worked(fs_rename(old->directory, old->name, made.directory, made.name, false))) {
        *old = made;
    } else if (choice == 5) {
        MUST(inode_truncate(inode, (uint64_t)random_below(8) * SECTOR_SIZE));
    } else if (choice > 5) {
        write_blocks(old, random_below(4) ? random_below(12) : SINGLE_END - 2, 1 + random_below(6));
    }
    inode_close(inode);
}

static void operate(struct maker *maker, uint32_t count)
{
    while (count-- > 0) {
        host_fix_time(++maker->clock);
        uint32_t choice = random_below(20);
        if (choice < 2 && maker->directory_count < DIRECTORIES_MAX)
            create(maker, TYPE_DIRECTORY);
        else if (choice == 2)
            create(maker, random_below(3) ? TYPE_SYMLINK : TYPE_FIFO);
        else if (choice < 12 || maker->file_count == 0)
            create(maker, TYPE_FILE);
        else
            change(maker, &maker->files[random_below(maker->file_count)]);
        if (count > 0 && random_below(4) == 0)
            MUST(fs_sync(maker->volume));
    }
}

static void fill(struct maker *maker)
{
    host_fix_time(++maker->clock);
    struct made made = new_name(maker, ++maker->owners);
    struct fs_template template = {TYPE_FILE, 0700, .uid = made.owner};
    if (worked(fs_make(made.directory, made.name, &template, NULL)))
        for (uint32_t block = 0; write_blocks(&made, block, WRITE_BLOCKS_MAX);)
            block += WRITE_BLOCKS_MAX;
}

static struct volume *mount(struct block_device *block, bool read_only)
{
    struct fs_options options = fs_default_options();
    options.read_ahead = false;
    options.write_behind_ms = 0;
    options.read_only = read_only;
    struct volume *volume;
    MUST(fs_mount(block, &options, &volume));
    return volume;
}

void make_volume(struct volume_choice choice, struct image *image, struct image *old)
{
    static struct test_disk disk;
    static struct maker maker;
    image->count = choice.sectors;
    memset(image->sectors, 0, (size_t)choice.sectors * SECTOR_SIZE);
    disk_load(&disk, image);
    copy_image(&disk.before, image);
    host_fix_time(1);
    MUST(fs_format_version(&disk.block, random_below(UINT32_MAX), choice.version));
    maker = (struct maker){mount(&disk.block, false), .directory_count = 1, .clock = 1};
    maker.directories[0] = inode_reopen(fs_root(maker.volume));
    operate(&maker, random_below(8) ? random_below(200) : 0);
    if (choice.is_full)
        fill(&maker);
    MUST(fs_sync(maker.volume));

    /* The power goes just after the last commit, while a file that was deleted is still open. */
    struct inode *orphan = NULL;
    disk.pending = choice.has_record ? image : NULL;
    if (choice.has_record) {
        operate(&maker, random_below(4));
        if (maker.file_count > 0) {
            MUST(fs_lookup(maker.files[0].directory, maker.files[0].name, false, &orphan));
            MUST(fs_unlink(maker.files[0].directory, maker.files[0].name));
        }
        MUST(inode_set_attributes(maker.directories[0], SET_GID, &(struct fs_stat){.gid = 1}));
        MUST(fs_sync(maker.volume));
        copy_image(old, image);
        for (sector_t sector = 0; sector < choice.sectors; sector++)
            if (memcmp(image->sectors[sector].bytes, disk.image.sectors[sector].bytes,
                       SECTOR_SIZE) == 0)
                old->sectors[sector] = disk.before.sectors[sector];
    }
    disk.pending = NULL;
    inode_close(orphan);
    while (maker.directory_count > 0)
        inode_close(maker.directories[--maker.directory_count]);
    MUST(fs_unmount(maker.volume));
    if (!choice.has_record) {
        copy_image(image, &disk.image);
        copy_image(old, &disk.before);
    }
}

static void read_entry(struct inode *inode, struct entry *entry)
{
    MUST(inode_stat(inode, &entry->stat));
    size_t size = entry->stat.type == TYPE_DIRECTORY ? 0 : entry->stat.size;
    entry->words = calloc(size / 4 + 1, 4);
    if (entry->stat.type == TYPE_SYMLINK)
        MUST(inode_read_link(inode, (char *)entry->words, size));
    if (entry->stat.type != TYPE_FILE)
        return;
    struct file *file;
    MUST(file_open_inode(inode, OPEN_READ, &file));
    if (file_read_at(file, entry->words, size, 0) != (int)size)
        fail("%s cannot be read", entry->path);
    file_close(file);
}

static void read_directory(struct inode *directory, int index, struct tree *tree)
{
    struct file *listing;
    struct fs_entry named;
    MUST(file_open_inode(directory, OPEN_READ, &listing));
    int found;
    while ((found = file_readdir(listing, &named)) > 0) {
        struct entry *entry = &tree->entries[tree->count++];
        char path[2 * PATH_ROOM];
        int length = snprintf(path, sizeof path, "%s/%s",
                              index < 0 ? "" : tree->entries[index].path, named.name);
        if (length >= PATH_ROOM || tree->count == FILES_MAX)
            fail("the tree is too large for the test");
        memcpy(entry->path, path, length + 1);
        entry->directory = index;
        struct inode *inode;
        MUST(fs_lookup(directory, named.name, false, &inode));
        read_entry(inode, entry);
        if (named.type == TYPE_DIRECTORY)
            read_directory(inode, (int)tree->count - 1, tree);
        inode_close(inode);
    }
    MUST(found);
    file_close(listing);
}

void read_tree(struct block_device *block, struct tree *tree)
{
    while (tree->count > 0)
        free(tree->entries[--tree->count].words);
    struct volume *volume = mount(block, true);
    read_directory(fs_root(volume), -1, tree);
    MUST(fs_unmount(volume));
}
