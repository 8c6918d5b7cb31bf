/* directories.c: writes a directory's tree anew, and gives lost files names. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "filesys/fs.h"
#include "utils/disk/repair/workshop.h"

static const char lost_and_found[] = "lost+found";
enum { LOST_AND_FOUND_MODE = 0700 };

/* ---- Writing a tree, from the leaves up ---- */

/* Packs as many of COUNT records as fit in CAPACITY, and returns how many. */
static size_t pack(const struct listed *items, size_t count, struct disk_node_header *header,
                   uint8_t *records, size_t capacity)
{
    size_t packed = 0;
    for (header->used = 0; packed < count; packed++) {
        const struct listed *item = &items[packed];
        size_t length = item->name ? strlen(item->name) : 0;
        if (header->used + sizeof(struct disk_record) + length > capacity)
            break;
        struct disk_record *record = (struct disk_record *)(records + header->used);
        *record = (struct disk_record){header->level && !packed ? 0 : item->key, item->inode,
                                       item->type, (uint8_t)length};
        if (length)
            memcpy(record->name, item->name, length);
        header->used += sizeof *record + length;
    }
    return packed;
}

/* New sectors come first, so that the old tree stays whole until the inode is written. */
static sector_t take_node(struct workshop *shop, struct listing *listing)
{
    sector_t sector = workshop_allocate(shop);
    if (sector == NO_SECTOR && listing->node_count > 0)
        sector = listing->nodes[--listing->node_count];
    if (sector == NO_SECTOR)
        workshop_note(shop, -ENOSPC);
    return sector;
}

static void write_tree(struct workshop *shop, sector_t directory, struct listing *listing)
{
    listing_sort(listing);
    size_t count = listing->count;
    struct listed *items = calloc(count + 1, sizeof *items);
    if (!items) {
        workshop_note(shop, -ENOMEM);
        return;
    }
    union sector_bytes data = workshop_read(shop, directory);
    struct disk_root *root = &data.inode.root;
    data.inode.size = count;
    data.inode.sectors = root->header.level = 0;
    for (size_t i = 0; i < count; i++)
        items[i] = listing->names[i];

    /* While the items do not fit the root, they give way to records for the nodes that hold them.
     */
    while (!shop->error &&
           pack(items, count, &root->header, root->records, ROOT_RECORD_BYTES) < count) {
        size_t nodes = 0;
        for (size_t done = 0; done < count && !shop->error; data.inode.sectors++) {
            union sector_bytes node = {.node = {.seal.magic = NODE_MAGIC, .directory = directory}};
            node.node.header.level = root->header.level;
            struct listed branch = {.key = items[done].key, .inode = take_node(shop, listing)};
            done += pack(items + done, count - done, &node.node.header, node.node.records,
                         NODE_RECORD_BYTES);
            workshop_write_sealed(shop, branch.inode, &node);
            items[nodes++] = branch;
        }
        count = nodes;
        root->header.level++;
    }
    memset(root->records + root->header.used, 0, ROOT_RECORD_BYTES - root->header.used);
    workshop_write_sealed(shop, directory, &data);
    free(items);
}

/* The nodes that a new tree has replaced must not be found again as lost leaves. */
static void replace_tree(struct workshop *shop, sector_t directory, struct listing *listing)
{
    write_tree(shop, directory, listing);
    for (size_t i = 0; i < listing->node_count; i++)
        workshop_write(shop, listing->nodes[i], &(union sector_bytes){0});
    listing_free(listing);
}

static bool lists_node(const struct listing *listing, size_t count, sector_t sector)
{
    for (size_t i = 0; i < count; i++)
        if (listing->nodes[i] == sector)
            return true;
    return false;
}

void rebuild_directory(struct workshop *shop, sector_t directory)
{
    struct listing listing = {0};
    workshop_note(shop, listing_read(shop->block, &shop->geometry, directory, &listing));
    size_t reached = listing.node_count;
    for (sector_t stray = NO_SECTOR; (stray = workshop_next_stray(shop, stray));) {
        struct disk_node node = workshop_read(shop, stray).node;
        if (node.seal.magic == NODE_MAGIC && node.directory == directory &&
            node.header.level == 0 && !validate_sector(&shop->geometry, &node, NODE_MAGIC, stray) &&
            !lists_node(&listing, reached, stray))
            workshop_note(shop, listing_read(shop->block, &shop->geometry, stray, &listing));
    }
    replace_tree(shop, directory, &listing);
}

/* ---- Adoption ---- */

static void add_name(struct workshop *shop, struct listing *listing, const char *name,
                     sector_t inode, uint8_t type)
{
    workshop_note(shop, listing_add(listing, &shop->geometry, name, strlen(name), inode, type));
}

static sector_t make_directory(struct workshop *shop, struct listing *root, const char *name)
{
    sector_t sector = workshop_allocate(shop);
    if (sector == NO_SECTOR)
        return shop->geometry.data_start; /* The root may still have room for names. */
    struct disk_time now = {.seconds = platform_now().seconds};
    union sector_bytes data = {0};
    data.inode.seal.magic = INODE_MAGIC;
    data.inode.type = TYPE_DIRECTORY;
    data.inode.mode = LOST_AND_FOUND_MODE;
    data.inode.links = 2;
    data.inode.parent = shop->geometry.data_start;
    data.inode.accessed = data.inode.modified = data.inode.changed = now;
    workshop_write_sealed(shop, sector, &data);
    add_name(shop, root, name, sector, TYPE_DIRECTORY);
    replace_tree(shop, shop->geometry.data_start, root);
    return sector;
}

/* If something else has its name, it takes another. */
static sector_t find_lost_and_found(struct workshop *shop)
{
    struct listing root = {0};
    workshop_note(shop,
                  listing_read(shop->block, &shop->geometry, shop->geometry.data_start, &root));
    char name[sizeof lost_and_found + 12];
    const struct listed *found;
    unsigned attempt = 0;
    do
        snprintf(name, sizeof name, attempt ? "%s.%u" : "%s", lost_and_found, attempt);
    while ((found = listing_find(&root, name, strlen(name))) && found->type != TYPE_DIRECTORY &&
           ++attempt);
    sector_t sector = found ? found->inode : make_directory(shop, &root, name);
    listing_free(&root);
    return sector;
}

/* Lost directories go first, and of those the topmost, since the rest may be inside them. */
enum precedence { TOP_DIRECTORY, INNER_DIRECTORY, OTHER_FILE };

static enum precedence precedence_of(struct workshop *shop, const struct sector_set *lost,
                                     sector_t sector)
{
    struct disk_inode inode = workshop_read(shop, sector).inode;
    if (inode.type != TYPE_DIRECTORY)
        return OTHER_FILE;
    bool is_inner =
        is_in_data_area(&shop->geometry, inode.parent) && sector_set_has(lost, inode.parent);
    return is_inner ? INNER_DIRECTORY : TOP_DIRECTORY;
}

/* OLD_COUNT of the listing's names were there before this round. */
static void adopt(struct workshop *shop, sector_t home, struct listing *listing, size_t old_count,
                  sector_t sector)
{
    union sector_bytes data = workshop_read(shop, sector);
    if (data.inode.type < TYPE_FILE || data.inode.type >= TYPE_END)
        data.inode.type = TYPE_FILE;
    if (data.inode.type == TYPE_DIRECTORY)
        data.inode.parent = home;
    workshop_write_sealed(shop, sector, &data);

    char name[32];
    struct listing old = {.names = listing->names, .count = old_count};
    unsigned attempt = 0;
    do
        snprintf(name, sizeof name, attempt ? "#%u.%u" : "#%u", sector, attempt);
    while (listing_find(&old, name, strlen(name)) && ++attempt);
    add_name(shop, listing, name, sector, data.inode.type);
}

void adopt_lost(struct workshop *shop)
{
    struct sector_set lost = {0};
    workshop_note(shop, sector_set_init(&lost, shop->geometry.sector_count));
    for (size_t i = 0; i < shop->finding_count && !shop->error; i++)
        workshop_note(shop, sector_set_add(&lost, shop->findings[i].remedy.inode));
    enum precedence first = OTHER_FILE;
    for (size_t i = 0; i < shop->finding_count && !shop->error; i++) {
        shop->findings[i].remedy.value = precedence_of(shop, &lost, shop->findings[i].remedy.inode);
        if (shop->findings[i].remedy.value < first)
            first = shop->findings[i].remedy.value;
    }
    sector_set_destroy(&lost);

    struct listing listing = {0};
    sector_t home = find_lost_and_found(shop);
    workshop_note(shop, listing_read(shop->block, &shop->geometry, home, &listing));
    size_t old_count = listing.count;
    for (size_t i = 0; i < shop->finding_count && !shop->error; i++) {
        struct finding *finding = &shop->findings[i];
        /* With no topmost directory, they form a loop, which one name will open. */
        if (finding->remedy.value == first &&
            (first != INNER_DIRECTORY || listing.count == old_count)) {
            adopt(shop, home, &listing, old_count, finding->remedy.inode);
        } else {
            free(finding->fault);
            finding->fault = NULL;
        }
    }
    replace_tree(shop, home, &listing);
}
