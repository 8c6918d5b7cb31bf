#include "kernel/commands/listing.h"

#include "kernel/memory/heap.h"
#include "kernel/shell/command.h"

#include <string.h>

/* One directory on the way down.  It holds nothing open, so that a level costs a few words. */
struct level {
    struct level *above;
    struct listed_name *names; /* Not yet visited, or being visited. */
    uint64_t position;         /* Where the next run starts. */
    bool read_all;
};

/* Merges two sorted lists.  TAIL is the pointer that the next name will be stored in. */
static struct listed_name *merge(struct listed_name *left, struct listed_name *right)
{
    struct listed_name *merged = NULL, **tail = &merged;
    while (left && right) {
        if (strcmp(left->name, right->name) <= 0) {
            *tail = left;
            left = left->next;
        } else {
            *tail = right;
            right = right->next;
        }
        tail = &(*tail)->next;
    }
    *tail = left ? left : right;
    return merged;
}

/* Takes COUNT names, at least one, off the front of *NAMES and returns them sorted. */
static struct listed_name *take_sorted(struct listed_name **names, unsigned count)
{
    if (count > 1) {
        struct listed_name *left = take_sorted(names, count / 2);
        return merge(left, take_sorted(names, count - count / 2));
    }
    struct listed_name *first = *names;
    *names = first->next;
    first->next = NULL;
    return first;
}

/* Returns 1 if it added a name to LEVEL, or 0 at the end. */
static int read_name(struct file *file, struct level *level)
{
    struct fs_entry entry;
    int found = file_readdir(file, &entry);
    if (found <= 0)
        return found;
    size_t size = strlen(entry.name) + 1;
    struct listed_name *name = malloc(sizeof *name + size);
    if (!name)
        return -ENOMEM;
    name->next = level->names;
    name->type = entry.type;
    memcpy(name->name, entry.name, size);
    level->names = name;
    return 1;
}

/* Reads the next LISTING_RUN names of DIRECTORY into LEVEL, and sorts them. */
static int read_run(struct inode *directory, struct level *level)
{
    struct file *file;
    int result = file_open_inode(directory, OPEN_READ, &file);
    if (result < 0)
        return result;
    file_seek(file, level->position);
    unsigned count = 0;
    while (count < LISTING_RUN && (result = read_name(file, level)) > 0)
        count++;
    level->position = file_tell(file);
    level->read_all = result == 0;
    file_close(file);
    if (count > 0)
        level->names = take_sorted(&level->names, count);
    return result < 0 ? result : 0;
}

static void drop_first_name(struct level *level)
{
    struct listed_name *first = level->names;
    level->names = first->next;
    free(first);
}

struct walk {
    const struct walker *walker;
    struct level *level;
    struct walk_step step;
};

static int push_level(struct walk *walk)
{
    struct level *level = calloc(1, sizeof *level);
    if (!level)
        return -ENOMEM;
    level->above = walk->level;
    walk->level = level;
    return 0;
}

static void pop_level(struct walk *walk)
{
    struct level *level = walk->level;
    while (level->names)
        drop_first_name(level);
    walk->level = level->above;
    free(level);
}

static int visit(struct walk *walk, int (*action)(const struct walk_step *))
{
    walk->step.entry = walk->level->names;
    return action ? action(&walk->step) : 0;
}

static int finish_entry(struct walk *walk)
{
    int err = visit(walk, walk->walker->after);
    drop_first_name(walk->level);
    return err;
}

static int start_entry(struct walk *walk)
{
    int err = visit(walk, walk->walker->before);
    if (err)
        return err;
    if (!walk->walker->descend || walk->step.entry->type != TYPE_DIRECTORY)
        return finish_entry(walk);
    walk->step.depth++;
    err = fs_chdir(&walk->step.directory, walk->step.entry->name);
    return err ? err : push_level(walk);
}

static int leave_directory(struct walk *walk)
{
    pop_level(walk);
    if (!walk->level)
        return 0;
    walk->step.depth--;
    int err = fs_chdir(&walk->step.directory, "..");
    return err ? err : finish_entry(walk);
}

int walk(struct inode *top, const struct walker *walker)
{
    struct walk walk = {.walker = walker,
                        .step = {.directory = inode_reopen(top), .context = walker->context}};
    int err = push_level(&walk);
    while (!err && walk.level) {
        if (shell_is_interrupted())
            err = -EINTR;
        else if (walk.level->names)
            err = start_entry(&walk);
        else if (!walk.level->read_all)
            err = read_run(walk.step.directory, walk.level);
        else
            err = leave_directory(&walk);
    }
    while (walk.level)
        pop_level(&walk);
    inode_close(walk.step.directory);
    return err;
}

int read_target(struct inode *at, const char *path, char target[PATH_LENGTH_MAX + 1])
{
    struct inode *link;
    int err = fs_lookup(at, path, false, &link);
    if (err)
        return err;
    int length = inode_read_link(link, target, PATH_LENGTH_MAX);
    inode_close(link);
    if (length >= 0)
        target[length] = '\0';
    return length < 0 ? length : 0;
}
