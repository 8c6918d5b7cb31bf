#include "filesys/cache/slots.h"

#include <assert.h>

int slots_init(struct cache *cache, struct io *io, const struct fs_options *options)
{
    unsigned bucket_count = 1;
    while (bucket_count < 2 * options->cache_size)
        bucket_count *= 2;
    cache->io = io;
    cache->options = *options;
    cache->size = options->cache_size;
    cache->empty_count = cache->size;
    cache->bucket_mask = bucket_count - 1;
    ranked_init(&cache->lock, "cache table", RANK_TABLE);
    platform_cond_init(&cache->slot_released, "a cache slot");

    cache->slots = platform_alloc((cache->size + 1) * sizeof(struct slot));
    cache->buckets = platform_alloc(bucket_count * sizeof(struct slot *));
    cache->memory = platform_alloc((cache->size + 2) * SECTOR_SIZE);
    if (!cache->slots || !cache->buckets || !cache->memory)
        return -ENOMEM;

    /* An aligned sector never crosses a page, so DMA reaches it with one descriptor. */
    uint8_t *aligned =
        (uint8_t *)cache->memory + SECTOR_SIZE - (uintptr_t)cache->memory % SECTOR_SIZE;
    list_init(&cache->empty);
    list_init(&cache->dirty);
    list_init(&cache->pinned);
    for (unsigned i = 0; i <= cache->size; i++) {
        cache->slots[i].data = (union sector_bytes *)aligned + i;
        list_push_back(&cache->empty, &cache->slots[i].link);
    }
    cache->spare = &cache->slots[cache->size];
    list_remove(&cache->spare->link);
    return 0;
}

void slots_destroy(struct cache *cache)
{
    platform_free(cache->slots);
    platform_free(cache->buckets);
    platform_free(cache->memory);
}

static void leave_bucket(struct cache *cache, struct slot *slot)
{
    struct slot **link = &cache->buckets[slot->sector & cache->bucket_mask];
    while (*link != slot)
        link = &(*link)->next_in_bucket;
    *link = slot->next_in_bucket;
}

static void leave_state_list(struct cache *cache, struct slot *slot)
{
    list_remove(&slot->link);
    if (slot->state == SLOT_EMPTY && slot != cache->spare)
        cache->empty_count--;
    else if (slot->state == SLOT_DIRTY)
        cache->dirty_count--;
    else if (slot->state == SLOT_PINNED)
        cache->pinned_count--;
}

static void join_state_list(struct cache *cache, struct slot *slot)
{
    if (slot->state == SLOT_EMPTY && slot != cache->spare) {
        list_push_front(&cache->empty, &slot->link);
        cache->empty_count++;
    } else if (slot->state == SLOT_DIRTY) {
        list_push_back(&cache->dirty, &slot->link);
        cache->dirty_count++;
    } else if (slot->state == SLOT_PINNED) {
        list_push_back(&cache->pinned, &slot->link);
        cache->pinned_count++;
    }
}

static bool has_list(enum slot_state state)
{
    return state != SLOT_CLEAN && state != SLOT_PREFETCHED;
}

void slots_set_state(struct cache *cache, struct slot *slot, enum slot_state state)
{
    if (has_list(slot->state))
        leave_state_list(cache, slot);
    slot->state = state;
    if (has_list(slot->state))
        join_state_list(cache, slot);
}

void slots_assign(struct cache *cache, struct slot *slot, sector_t sector)
{
    assert(!slot->holder && !slot_is_changed(slot));
    if (slot->state != SLOT_EMPTY) {
        cache->counters.evictions++;
        slots_event(cache, EVENT_EVICT, slot);
        leave_bucket(cache, slot);
    }
    struct slot **bucket = &cache->buckets[sector & cache->bucket_mask];
    slot->next_in_bucket = *bucket;
    *bucket = slot;
    slot->sector = sector;
    slot->kind = KIND_UNKNOWN;
    slot->allocated_in = 0;
    slot->owner = NO_SECTOR;
    slots_set_state(cache, slot, SLOT_CLEAN);
}

void slots_drop(struct cache *cache, struct slot *slot)
{
    slots_event(cache, EVENT_DROP, slot);
    leave_bucket(cache, slot);
    slot->merit = 0;
    slots_set_state(cache, slot, SLOT_EMPTY);
}

void slots_wait(struct cache *cache)
{
    cache->waiters++;
    ranked_wait(&cache->slot_released, &cache->lock);
    cache->waiters--;
}
