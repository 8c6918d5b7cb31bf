/* links.c: compares each file's link count with its names.
   A file with one name and a count of one, as nearly all have, takes no memory. */
#include "filesys/fsck/checker.h"

/* Returns INODE's entry, or the empty one where it belongs. */
static struct link_count *find(const struct link_table *table, sector_t inode)
{
    uint32_t i = (uint32_t)((uint64_t)(inode * 0x9e3779b9u) * table->capacity >> 32);
    while (table->entries[i].place.inode != NO_SECTOR && table->entries[i].place.inode != inode)
        i = (i + 1) % table->capacity;
    return &table->entries[i];
}

static bool make_room(struct checker *checker)
{
    struct link_table *table = &checker->links;
    if (table->count < table->capacity / 2)
        return true;
    struct link_table larger = {NULL, table->count, table->capacity ? table->capacity * 2 : 8};
    larger.entries = checker_alloc(checker, larger.capacity, sizeof *larger.entries);
    if (!larger.entries)
        return false;
    for (uint32_t i = 0; i < table->capacity; i++)
        if (table->entries[i].place.inode != NO_SECTOR)
            *find(&larger, table->entries[i].place.inode) = table->entries[i];
    platform_free(table->entries);
    *table = larger;
    return true;
}

void count_name(struct checker *checker, const struct place *place, uint32_t links, bool is_first)
{
    if ((is_first && links == 1) || !make_room(checker))
        return;
    struct link_count *entry = find(&checker->links, place->inode);
    if (entry->place.inode == NO_SECTOR) {
        /* If this is not its first name, it had one that was passed over above. */
        *entry = (struct link_count){*place, links, is_first ? 0 : 1};
        checker->links.count++;
    }
    entry->names++;
}

void check_links(struct checker *checker)
{
    for (uint32_t i = 0; i < checker->links.capacity; i++) {
        const struct link_count *entry = &checker->links.entries[i];
        checker_expect(checker, &entry->place, "wrong link count", entry->links, entry->names);
    }
}
