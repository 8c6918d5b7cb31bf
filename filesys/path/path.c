#include "filesys/path/path.h"

#include <string.h>

enum { LINKS_FOLLOWED_MAX = 40 };

static const char *skip_slashes(const char *text)
{
    while (*text == '/')
        text++;
    return text;
}

static void move_to(struct path *path, struct inode *directory)
{
    inode_close(path->directory);
    path->directory = directory;
}

/* Splits off the first name in TEXT, and makes it PATH's LAST.  If TEXT begins with a slash, PATH
   moves to the root first.  Returns the rest of TEXT, which is empty if no other name follows. */
static const char *take_name(struct path *path, const char *text)
{
    if (*text == '/')
        move_to(path, inode_reopen(path->directory->volume->root));
    const char *start = skip_slashes(text), *end = start;
    while (*end && *end != '/')
        end++;
    path->last = (struct name){start, end - start};
    path->wants_directory = *end == '/';
    return skip_slashes(end);
}

/* PATH's LAST names the symbolic LINK.  This makes SPLICED the link's target, followed by whatever
   came after that name, so that the walk can go on there. */
static int splice(struct path *path, struct inode *link)
{
    struct fs_stat stat;
    int err = ++path->links_followed > LINKS_FOLLOWED_MAX ? -ELOOP : inode_stat(link, &stat);
    if (err)
        return err;
    const char *rest = path->last.text + path->last.length;
    size_t rest_size = strlen(rest) + 1;
    char *text = platform_alloc(stat.size + rest_size);
    if (!text)
        return -ENOMEM;
    memcpy(text + stat.size, rest, rest_size);
    platform_free(path->spliced);
    path->spliced = text;

    int length = inode_read_link(link, text, stat.size);
    if (length != (int)stat.size)
        return length < 0 ? length : -EIO;
    if (length == 0 || memchr(text, '\0', length))
        return report_damage(&link->volume->io, link->number, "a link's target is not a path");
    return 0;
}

/* Goes down from PATH's directory through every name in TEXT but the last. */
static int walk(struct path *path, const char *text)
{
    for (text = take_name(path, text); *text != '\0'; text = take_name(path, text)) {
        struct inode *next;
        int err = dir_lookup(path->directory, path->last, &next);
        if (err)
            return err;
        if (next->type == TYPE_DIRECTORY) {
            move_to(path, next);
            continue;
        }
        err = next->type == TYPE_SYMLINK ? splice(path, next) : -ENOTDIR;
        inode_close(next);
        if (err)
            return err;
        text = path->spliced;
    }
    return 0;
}

int path_walk(struct inode *at, const char *text, struct path *path)
{
    *path = (struct path){.directory = inode_reopen(at)};
    if (*text == '\0')
        return -ENOENT;
    if (strlen(text) > PATH_LENGTH_MAX)
        return -ENAMETOOLONG;
    return *text != '/' && at->type != TYPE_DIRECTORY ? -ENOTDIR : walk(path, text);
}

void path_release(struct path *path)
{
    inode_close(path->directory);
    platform_free(path->spliced);
}

int path_lookup(struct path *path, bool follow, struct inode **found)
{
    while (path->last.length > 0) {
        struct inode *inode;
        int err = dir_lookup(path->directory, path->last, &inode);
        if (err)
            return err;
        bool follows = inode->type == TYPE_SYMLINK && (follow || path->wants_directory);
        if (!follows && (inode->type == TYPE_DIRECTORY || !path->wants_directory)) {
            *found = inode;
            return 0;
        }
        err = follows ? splice(path, inode) : -ENOTDIR;
        inode_close(inode);
        if (!err)
            err = walk(path, path->spliced);
        if (err) {
            path->is_broken = follows;
            return err;
        }
    }
    *found = inode_reopen(path->directory);
    return 0;
}

/* ---- The calls that only look ---- */

int fs_lookup(struct inode *at, const char *text, bool follow, struct inode **found)
{
    struct path path;
    int err = path_walk(at, text, &path);
    if (!err)
        err = path_lookup(&path, follow, found);
    path_release(&path);
    return err;
}

int fs_stat(struct inode *at, const char *path, bool follow, struct fs_stat *stat)
{
    struct inode *inode;
    int err = fs_lookup(at, path, follow, &inode);
    if (err)
        return err;
    err = inode_stat(inode, stat);
    inode_close(inode);
    return err;
}

int fs_chdir(struct inode **cwd, const char *path)
{
    struct inode *inode;
    int err = fs_lookup(*cwd, path, true, &inode);
    if (err)
        return err;
    if (inode->type != TYPE_DIRECTORY) {
        inode_close(inode);
        return -ENOTDIR;
    }
    inode_close(*cwd);
    *cwd = inode;
    return 0;
}

/* Searches PARENT for the entry that names CHILD. */
static int find_name_of(struct inode *parent, sector_t child, struct dir_entry *entry)
{
    inode_lock(parent, false);
    int found = btree_next(parent, 0, KEY_END, entry);
    while (found > 0 && entry->named.number != child)
        found = btree_next(parent, entry->key + 1ULL, KEY_END, entry);
    inode_unlock(parent, false);
    if (found < 0)
        return found;
    return found ? 0 : -ENOENT;
}

/* Moves *DIRECTORY to its parent, and puts a slash and its name just before BUFFER[*START]. */
static int prepend_name(struct inode **directory, char *buffer, size_t *start)
{
    sector_t child = (*directory)->number;
    struct dir_entry entry;
    int err = fs_chdir(directory, "..");
    if (!err)
        err = find_name_of(*directory, child, &entry);
    if (err)
        return err;
    if (*start <= entry.name_length)
        return -ERANGE;
    *start -= entry.name_length + 1;
    buffer[*start] = '/';
    memcpy(buffer + *start + 1, entry.named.name, entry.name_length);
    return 0;
}

int fs_path_of(struct inode *directory, char *buffer, size_t size)
{
    struct volume *volume = directory->volume;
    if (size < sizeof "/")
        return -ERANGE;
    /* The names are found last first, so the path is built backwards from the end of BUFFER. */
    size_t end = size - 1, start = end;
    int err = 0;
    ranked_acquire(&volume->rename_lock);
    struct inode *ancestor = inode_reopen(directory);
    while (!err && ancestor != volume->root)
        err = prepend_name(&ancestor, buffer, &start);
    inode_close(ancestor);
    ranked_release(&volume->rename_lock);
    if (err)
        return err;
    if (start == end)
        buffer[--start] = '/';
    memmove(buffer, buffer + start, end - start);
    buffer[end - start] = '\0';
    return (int)(end - start);
}
