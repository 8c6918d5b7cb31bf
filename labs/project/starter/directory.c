/* directory.c: the names in the root.  It is the only directory, so AT is always the root. */
#include <string.h>

#include "disk.h"
#include "free_map.h"
#include "inode.h"

/* Turns *PATH into a name in the root.  The root's own name is ".". */
static int parse_path(const char **path)
{
    if (**path == '\0')
        return -ENOENT;
    *path += strspn(*path, "/");
    if (**path == '\0' || strcmp(*path, "..") == 0)
        *path = ".";
    if (strchr(*path, '/'))
        return -ENOENT;
    return strlen(*path) > NAME_BYTES_MAX ? -ENAMETOOLONG : 0;
}

/* Returns the offset of the entry for NAME, or -ENOENT.  An unused entry's name is "". */
static int find_entry(struct inode *root, const char *name, struct disk_entry *entry)
{
    for (int offset = 0; inode_transfer(root, READ, entry, sizeof *entry, offset);
         offset += sizeof *entry)
        if (strcmp(entry->name, name) == 0)
            return offset;
    return -ENOENT;
}

static int lookup(struct inode *root, const char *name, struct inode **found)
{
    struct disk_entry entry = {.inode = ROOT_SECTOR};
    if (strcmp(name, ".") != 0 && find_entry(root, name, &entry) < 0)
        return -ENOENT;
    struct inode *inode = inode_get(entry.inode);
    if (inode)
        *found = inode;
    return inode ? 0 : -ENOMEM;
}

static int create(struct inode *root, const char *name, uint32_t size)
{
    struct disk_entry entry;
    if (strcmp(name, ".") == 0 || find_entry(root, name, &entry) >= 0)
        return -EEXIST;
    int offset = find_entry(root, "", &entry);
    if (offset < 0 || !(entry.inode = free_map_allocate(1)))
        return -ENOSPC;
    int error = inode_create(entry.inode, TYPE_FILE, size);
    if (error) {
        free_map_release(entry.inode, 1);
        return error;
    }
    memcpy(entry.name, name, strlen(name) + 1);
    inode_transfer(root, WRITE, &entry, sizeof entry, offset);
    return 0;
}

static int remove_name(struct inode *root, const char *name)
{
    struct disk_entry entry;
    int offset = find_entry(root, name, &entry);
    if (offset < 0)
        return offset;
    struct inode *inode = inode_get(entry.inode);
    if (!inode)
        return -ENOMEM;
    inode_transfer(root, WRITE, &(struct disk_entry){0}, sizeof entry, offset);
    inode->is_removed = true;
    inode_put(inode);
    return 0;
}

int fs_lookup(struct inode *at, const char *path, bool follow, struct inode **found)
{
    platform_lock_acquire(&big_lock);
    int error = parse_path(&path);
    if (!error)
        error = lookup(at, path, found);
    platform_lock_release(&big_lock);
    return error;
}

int fs_create(struct inode *at, const char *path, uint32_t size)
{
    platform_lock_acquire(&big_lock);
    int error = parse_path(&path);
    if (!error)
        error = create(at, path, size);
    platform_lock_release(&big_lock);
    return error;
}

int fs_remove(struct inode *at, const char *path)
{
    platform_lock_acquire(&big_lock);
    int error = parse_path(&path);
    if (!error)
        error = remove_name(at, path);
    platform_lock_release(&big_lock);
    return error;
}

int fs_mkdir(struct inode *at, const char *path)
{
    return -ENOSYS;
}
