/* survey.c: looks at a volume as a user would, through fs.h alone. */
#include "tests/checker/trial.h"

enum { READ_WHOLE_MAX = 24 * 1024, TAIL_BYTES = 1100, BALLAST_NAMES_MAX = 64 };

static struct trial *const trial = &trial_state;

/* ---- Its tree ---- */

static struct sample read_sample(struct file *file, const struct node *node, uint64_t from,
                                 uint64_t to)
{
    uint32_t size = (uint32_t)((to < node->stat.size ? to : node->stat.size) - from);
    uint8_t *bytes = memset(arena_alloc(size), UNTOUCHED_BYTE, size);
    int count = file_read_at(file, bytes, size, from);
    if (count != (int)size)
        trial_fail("2.1", "the file \"%s\" has %u bytes, but a read of %u from %u gives %d",
                   node->name, node->stat.size, size, (uint32_t)from, count);
    return (struct sample){(uint32_t)from, size, bytes};
}

static void read_file(struct node *node, struct inode *inode)
{
    uint32_t size = node->stat.size;
    unsigned windows = size > READ_WHOLE_MAX ? trial->window_count : 0;
    struct sample *samples = arena_alloc((windows + 2) * sizeof *samples), *next = samples;
    struct file *file;
    MUST(file_open_inode(inode, OPEN_READ, &file));
    for (const struct window *at = trial->windows; at < trial->windows + windows; at++)
        if (at->from < size)
            *next++ = read_sample(file, node, at->from, at->to);
    if (size > READ_WHOLE_MAX)
        *next++ = read_sample(file, node, size / 2, size / 2 + TAIL_BYTES);
    *next++ = read_sample(file, node, size > READ_WHOLE_MAX ? size - TAIL_BYTES : 0, size);
    file_close(file);
    node->samples = samples;
    node->sample_count = (unsigned)(next - samples);
}

static void read_link(struct node *node, struct inode *inode)
{
    char target[FULL_PATH_SIZE];
    uint32_t size = (uint32_t)MUST(inode_read_link(inode, target, PATH_LENGTH_MAX));
    CHECK(size <= PATH_LENGTH_MAX);
    target[size] = '\0';
    node->samples =
        arena_copy(&(struct sample){0, size, arena_copy(target, size + 1)}, sizeof(struct sample));
    node->sample_count = 1;
}

static void read_directory(struct tree *, int index, struct inode *directory);

static void read_entry(struct tree *tree, int parent, struct inode *directory,
                       const struct fs_entry *entry)
{
    if (tree->count == TREE_MAX)
        trial_fail("3.5", "the volume lists far more names than were made, or has a loop");
    int index = (int)tree->count++;
    struct node *node = &tree->nodes[index];
    *node = (struct node){.parent = parent};
    call_shorten_name(entry->name, node->name);
    for (const struct node *other = tree->nodes; other < node; other++)
        if (other->parent == parent && strcmp(other->name, node->name) == 0)
            trial_fail("3.5", "a listing gives \"%.40s\" twice", entry->name);

    struct inode *inode;
    int err = fs_lookup(directory, entry->name, false, &inode);
    if (err)
        trial_fail("3.5", "a listing gives \"%.40s\", but looking it up gives \"%s\"", entry->name,
                   strerror(-err));
    MUST(inode_stat(inode, &node->stat));
    if (entry->number != node->stat.number || entry->type != node->stat.type)
        trial_fail("3.5", "a listing and a lookup disagree about \"%.40s\"", entry->name);
    if (entry->type == TYPE_DIRECTORY)
        read_directory(tree, index, inode);
    else if (entry->type == TYPE_FILE)
        read_file(node, inode);
    else if (entry->type == TYPE_SYMLINK)
        read_link(node, inode);
    inode_close(inode);
}

static void read_directory(struct tree *tree, int index, struct inode *directory)
{
    const struct node *node = &tree->nodes[index];
    struct fs_stat parent = {0};
    if (index > 0 && (fs_stat(directory, "..", false, &parent) != 0 ||
                      parent.number != tree->nodes[node->parent].stat.number))
        trial_fail("3.2", "\"..\" in \"%s\" does not lead to its parent", node->name);

    struct file *listing;
    MUST(file_open_inode(directory, OPEN_READ, &listing));
    struct fs_entry entry;
    for (unsigned hidden = 0; MUST(file_readdir(listing, &entry)) > 0;)
        if (strncmp(entry.name, BALLAST, strlen(BALLAST)) != 0 || ++hidden > BALLAST_NAMES_MAX)
            read_entry(tree, index, directory, &entry);
    file_close(listing);
}

const struct tree *survey_tree(struct volume *volume)
{
    static struct tree tree;
    tree.count = 1;
    tree.nodes[0] = (struct node){.parent = NONE};
    MUST(inode_stat(fs_root(volume), &tree.nodes[0].stat));
    read_directory(&tree, 0, fs_root(volume));
    return arena_copy(&tree, offsetof(struct tree, nodes) + tree.count * sizeof tree.nodes[0]);
}

/* ---- Whether it works ---- */

uint64_t survey_hash(const struct tree *tree)
{
    uint64_t sum = 0;
    for (const struct node *node = tree->nodes; node < tree->nodes + tree->count; node++) {
        uint64_t hash = hash_mix(image_hash_bytes(node->name, CALL_NAME_SIZE), node->stat.number);
        for (unsigned i = 0; i < node->sample_count; i++)
            hash = hash_mix(hash, image_hash_bytes(node->samples[i].bytes, node->samples[i].size));
        sum += hash;
    }
    return sum;
}

static void remove_children(const struct tree *tree, int index, struct inode *directory)
{
    for (int child = index + 1; child < (int)tree->count; child++) {
        if (tree->nodes[child].parent != index)
            continue;
        char name[FULL_PATH_SIZE];
        call_expand_path(tree->nodes[child].name, name);
        if (tree->nodes[child].stat.type == TYPE_DIRECTORY) {
            struct inode *inode;
            MUST(fs_lookup(directory, name, false, &inode));
            remove_children(tree, child, inode);
            inode_close(inode);
        }
        int err = fs_remove(directory, name);
        if (err)
            trial_fail(err == -ENOSPC ? "2.6" : "3.1", "\"%s\" cannot be removed afterwards: %s",
                       tree->nodes[child].name, strerror(-err));
    }
}

struct room survey_deeply(struct volume *volume, const struct tree *tree)
{
    if (!(trial->features & USES_CUTS))
        ballast_check_filler(volume);
    ballast_fill_disk(volume, 0);
    if (survey_hash(survey_tree(volume)) != survey_hash(tree))
        trial_fail("2.5", "filling the disk with another file then changes the program's files, "
                          "so a sector that is in use was thought to be free");
    remove_children(tree, 0, fs_root(volume));
    if (trial->scene.layout == LAYOUT_ROOMY)
        return (struct room){0};
    struct room had = scene_stage(trial->scene)->room,
                has = ballast_measure_room(volume, trial->scene);
    if (has.blocks > had.blocks)
        ballast_check(volume);
    return (struct room){had.blocks - has.blocks, had.names - has.names};
}

struct survey survey_disk(const struct image *image, bool is_deep,
                          void (*judge)(const struct tree *))
{
    struct taped_disk disk;
    tape_start(&disk, image);
    struct fs_options options = fs_default_options();
    options.read_ahead = false;
    options.write_behind_ms = 0;
    if (trial_rules.choose_options)
        trial_rules.choose_options(&options, SETTING_FOR_SURVEYS);

    struct volume *volume;
    MUST(fs_mount(&disk.block, &options, &volume));
    struct survey survey = {.tree = survey_tree(volume)};
    judge(survey.tree);
    if (fs_usage(volume).read_only)
        test_stop("the volume is read-only");
    if (trial_rules.check_disk) {
        MUST(fs_unmount(volume));
        survey.recovery = disk.tape;
        trial_rules.check_disk(&disk.block);
        return survey;
    }
    MUST(fs_sync(volume));
    survey.recovery = disk.tape;
    if (is_deep)
        survey.lost = survey_deeply(volume, survey.tree);
    MUST(fs_unmount(volume));
    survey.empty = disk.image;
    return survey;
}
