/* directory.c: a directory is an array of entries, which is searched from start to end.

   Entries never move.  A removed name leaves an unused entry for a later name to take, so a
   listing that is under way misses none of the names that stay.  "." and ".." have no entries. */
#include "directory.h"

#include <string.h>

#include "free_map.h"

/* ---- Entries.  The caller holds the directory's lock. ---- */

/* Returns false at the end of the directory. */
static bool read_entry(struct inode *directory, uint64_t offset, struct disk_entry *entry)
{
    return inode_read(directory, entry, sizeof *entry, offset) == sizeof *entry;
}

/* An entry never straddles two blocks, so it is written whole or not at all. */
static int write_entry(struct inode *directory, uint64_t offset, const struct disk_entry *entry)
{
    int written = inode_write(directory, entry, sizeof *entry, offset);
    return written < 0 ? written : 0;
}

/* Returns the inode that NAME stands for and sets *OFFSET to its entry, or returns NO_SECTOR. */
static sector_t find_entry(struct inode *directory, const char *name, uint64_t *offset)
{
    struct disk_entry entry;
    for (*offset = 0; read_entry(directory, *offset, &entry); *offset += sizeof entry)
        if (entry.inode != NO_SECTOR && strcmp(entry.name, name) == 0)
            return entry.inode;
    return NO_SECTOR;
}

/* Returns the offset of the first unused entry, or else that of the end. */
static uint64_t find_room(struct inode *directory)
{
    struct disk_entry entry;
    uint64_t offset = 0;
    while (read_entry(directory, offset, &entry) && entry.inode != NO_SECTOR)
        offset += sizeof entry;
    return offset;
}

/* Reads the first used entry from *OFFSET on, and moves past it.  Returns false if none is left. */
static bool next_used_entry(struct inode *directory, uint64_t *offset, struct disk_entry *entry)
{
    while (read_entry(directory, *offset, entry)) {
        *offset += sizeof *entry;
        if (entry->inode != NO_SECTOR)
            return true;
    }
    return false;
}

static bool is_empty(struct inode *directory)
{
    struct disk_entry entry;
    uint64_t offset = 0;
    return !next_used_entry(directory, &offset, &entry);
}

/* Returns the inode that NAME stands for, or NO_SECTOR. */
static sector_t resolve(struct inode *directory, const char *name)
{
    /* Not even ".." works in a removed directory, since its parent may be gone too. */
    if (directory->is_removed)
        return NO_SECTOR;
    if (strcmp(name, ".") == 0)
        return directory->sector;
    if (strcmp(name, "..") == 0)
        return inode_attributes(directory->sector).parent;
    uint64_t offset;
    return find_entry(directory, name, &offset);
}

/* ---- Looking up and listing ---- */

int directory_lookup(struct inode *directory, const char *name, struct inode **found)
{
    if (!inode_is_directory(directory))
        return -ENOTDIR;

    /* The inode is opened before the lock is let go.  Otherwise another thread could remove the
       name and free the sector in between. */
    inode_lock_shared(directory);
    sector_t sector = resolve(directory, name);
    struct inode *inode = sector == NO_SECTOR ? NULL : inode_open(sector);
    inode_unlock_shared(directory);

    if (!inode)
        return sector == NO_SECTOR ? -ENOENT : -ENOMEM;
    *found = inode;
    return 0;
}

int directory_next(struct inode *directory, uint64_t *position, struct fs_entry *result)
{
    if (!inode_is_directory(directory))
        return -ENOTDIR;

    struct disk_entry entry;
    *position -= *position % sizeof entry; /* A seek may have left it within an entry. */
    inode_lock_shared(directory);
    bool has_next = next_used_entry(directory, position, &entry);
    if (has_next) {
        result->number = entry.inode;
        result->type = inode_attributes(entry.inode).type;
        memcpy(result->name, entry.name, sizeof entry.name);
    }
    inode_unlock_shared(directory);
    return has_next ? 1 : 0;
}

/* ---- Creating and removing.  The lock is held from the check to the change, so that two threads
        cannot both find a name free and both add it. ---- */

static int create_locked(struct inode *directory, const char *name, enum inode_type type,
                         uint32_t size)
{
    if (directory->is_removed)
        return -ENOENT;
    if (resolve(directory, name) != NO_SECTOR)
        return -EEXIST;

    struct disk_entry entry = {.inode = free_map_allocate()};
    if (entry.inode == NO_SECTOR)
        return -ENOSPC;
    inode_format(entry.inode, (struct disk_attributes){type, size, directory->sector});
    memcpy(entry.name, name, strlen(name) + 1);

    int error = write_entry(directory, find_room(directory), &entry);
    if (error)
        free_map_release(entry.inode);
    return error;
}

int directory_create(struct inode *directory, const char *name, enum inode_type type, uint32_t size)
{
    if (!inode_is_directory(directory))
        return -ENOTDIR;
    int error = inode_begin_change(directory);
    if (!error)
        error = create_locked(directory, name, type, size);
    inode_end_change(directory);
    return error;
}

/* The child's lock keeps other threads from adding a name to it after it has been found empty. */
static int mark_removed(struct inode *child)
{
    inode_lock_exclusive(child);
    bool may_go = !inode_is_directory(child) || is_empty(child);
    child->is_removed = may_go;
    inode_unlock_exclusive(child);
    return may_go ? 0 : -ENOTEMPTY;
}

static int remove_locked(struct inode *directory, const char *name)
{
    uint64_t offset;
    sector_t sector = find_entry(directory, name, &offset);
    if (sector == NO_SECTOR)
        return -ENOENT;
    struct inode *child = inode_open(sector);
    if (!child)
        return -ENOMEM;

    int error = mark_removed(child);
    if (!error)
        error = write_entry(directory, offset, &(struct disk_entry){.inode = NO_SECTOR});
    inode_close(child); /* If nobody else has it open, this frees it. */
    return error;
}

int directory_remove(struct inode *directory, const char *name)
{
    if (!inode_is_directory(directory))
        return -ENOTDIR;
    if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
        return -EINVAL;
    int error = inode_begin_change(directory);
    if (!error)
        error = remove_locked(directory, name);
    inode_end_change(directory);
    return error;
}
