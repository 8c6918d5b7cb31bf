#include "tests/framework/probe.h"

#include "tests/framework/stamp.h"
#include "tests/framework/venue.h"

enum { HISTORY_MAX = 2048, WATCHED_SECTORS = 32768, RUBBISH = 0xbd };

enum effect { PASS, STALL, BREAK, SLOW_BLOCK, SLOW_READ };

struct rule {
    enum effect effect;
    enum probe_kind kind;
    sector_t sector;    /* For STALL and BREAK. */
    struct stamp stamp; /* For SLOW_BLOCK. */
    unsigned to_skip;   /* For SLOW_READ. */
    unsigned caught;
    struct probe_catch catch;
};

static struct {
    struct block_device block;
    struct block_device *disk;
    struct platform_lock lock; /* Guards the rest. */
    struct platform_cond restored;

    struct rule rule;
    unsigned rules_set;

    unsigned commands[PROBE_KINDS];
    unsigned sectors[PROBE_KINDS];
    unsigned block_moves[PROBE_KINDS][PROBE_IDS][PROBE_BLOCKS];
    uint8_t was_read[WATCHED_SECTORS / 8];
    unsigned distinct_reads, total;
    struct probe_command history[HISTORY_MAX];
} probe;

void (*probe_listener)(const struct probe_command *);

static bool rule_catches(const struct probe_command *command)
{
    return (probe.rule.effect == STALL || probe.rule.effect == BREAK) &&
           probe.rule.kind == command->kind &&
           (probe.rule.sector == ANY_SECTOR || probe.rule.sector - command->first < command->count);
}

/* Returns whether COMMAND may go to the disk, after any stall. */
static bool admit(const struct probe_command *command)
{
    platform_lock_acquire(&probe.lock);
    probe.rule.caught += rule_catches(command);
    while (rule_catches(command) && probe.rule.effect == STALL)
        platform_cond_wait(&probe.restored, &probe.lock);
    bool admitted = !rule_catches(command);
    platform_lock_release(&probe.lock);
    return admitted;
}

/* Returns whether the rule's block is among BUFFERS, and notes the lowest of its pattern. */
static bool holds_wanted_block(unsigned count, void *const buffers[])
{
    struct rule *rule = &probe.rule;
    bool is_there = false;
    rule->catch.lowest_block = ANY_BLOCK;
    for (unsigned i = 0; i < count; i++) {
        struct stamp stamp;
        if (!stamp_find(buffers[i], &stamp) || stamp.id != rule->stamp.id)
            continue;
        is_there |= rule->stamp.block == ANY_BLOCK || rule->stamp.block == stamp.block;
        if (stamp.block < rule->catch.lowest_block)
            rule->catch.lowest_block = stamp.block;
    }
    return is_there;
}

/* The lock is held, and BUFFERS hold the command's data. */
static bool is_the_slow_one(const struct probe_command *command, void *const buffers[])
{
    struct rule *rule = &probe.rule;
    if (rule->caught || rule->kind != command->kind)
        return false;
    if (rule->effect == SLOW_READ)
        return rule->to_skip-- == 0;
    return rule->effect == SLOW_BLOCK && holds_wanted_block(command->count, buffers);
}

static void wait_for_restore(const struct probe_command *command)
{
    probe.rule.caught = 1;
    probe.rule.catch.thread = command->thread;
    for (unsigned rules_set = probe.rules_set; rules_set == probe.rules_set;)
        platform_cond_wait(&probe.restored, &probe.lock);
}

static void record(const struct probe_command *command, void *const buffers[])
{
    platform_lock_acquire(&probe.lock);
    for (unsigned i = 0; i < command->count; i++) {
        struct stamp stamp;
        if (stamp_find(buffers[i], &stamp) && stamp.id < PROBE_IDS && stamp.block < PROBE_BLOCKS)
            probe.block_moves[command->kind][stamp.id][stamp.block]++;
        sector_t sector = command->first + i;
        if (command->kind == PROBE_READ && sector < WATCHED_SECTORS) {
            probe.distinct_reads += !(probe.was_read[sector / 8] & 1 << sector % 8);
            probe.was_read[sector / 8] |= 1 << sector % 8;
        }
    }
    probe.commands[command->kind]++;
    probe.sectors[command->kind] += command->count;
    if (probe.total < HISTORY_MAX)
        probe.history[probe.total] = *command;
    probe.total++;
    if (probe_listener)
        probe_listener(command);
    platform_lock_release(&probe.lock);
}

static void fill_with_rubbish(unsigned count, void *const buffers[])
{
    for (unsigned i = 0; i < count; i++)
        memset(buffers[i], RUBBISH, SECTOR_SIZE);
}

static int use_disk(enum probe_kind kind, sector_t first, unsigned count, void *const buffers[])
{
    const struct block_ops *ops = probe.disk->ops;
    venue_disk_starts(kind == PROBE_READ, count, buffers);
    int err = kind == PROBE_FLUSH  ? ops->flush(probe.disk)
              : kind == PROBE_READ ? ops->read(probe.disk, first, count, buffers)
                                   : ops->write(probe.disk, first, count, buffers);
    venue_disk_ends();
    return err;
}

/* Only its data tells which read is the slow one, so that one is made twice. */
static int read_disk(const struct probe_command *command, void *const buffers[])
{
    int err = use_disk(PROBE_READ, command->first, command->count, buffers);
    platform_lock_acquire(&probe.lock);
    bool is_slow = !err && is_the_slow_one(command, buffers);
    if (is_slow) {
        fill_with_rubbish(command->count, buffers);
        wait_for_restore(command);
    }
    platform_lock_release(&probe.lock);
    return is_slow ? use_disk(PROBE_READ, command->first, command->count, buffers) : err;
}

static int write_disk(const struct probe_command *command, void *const buffers[])
{
    uint8_t(*early)[SECTOR_SIZE] = NULL; /* What a slow write's buffers held when it began. */
    platform_lock_acquire(&probe.lock);
    if (is_the_slow_one(command, buffers)) {
        early = platform_alloc(command->count * sizeof *early);
        CHECK(early != NULL);
        for (unsigned i = 0; i < command->count; i++)
            memcpy(early[i], buffers[i], SECTOR_SIZE);
        wait_for_restore(command);
    }
    platform_lock_release(&probe.lock);
    if (!early)
        return use_disk(PROBE_WRITE, command->first, command->count, buffers);

    int err = 0;
    for (unsigned i = 0; i < command->count && !err; i++)
        err = use_disk(PROBE_WRITE, command->first + i, 1, (void *[]){early[i]});
    platform_free(early);
    return err;
}

static int pass_on(enum probe_kind kind, sector_t first, unsigned count, void *const buffers[])
{
    struct probe_command command = {kind, first, count, platform_local()};
    if (count > BLOCK_RUN_MAX || (uint64_t)first + count > probe.block.sector_count)
        FAIL("a command for %u sectors from %u does not fit the disk, which has %u", count, first,
             probe.block.sector_count);
    if (!admit(&command)) {
        fill_with_rubbish(kind == PROBE_READ ? count : 0, buffers);
        return -EIO;
    }
    int err = kind == PROBE_FLUSH  ? use_disk(PROBE_FLUSH, 0, 0, NULL)
              : kind == PROBE_READ ? read_disk(&command, buffers)
                                   : write_disk(&command, buffers);
    if (!err)
        record(&command, buffers);
    return err;
}

static int on_read(struct block_device *self, sector_t first, unsigned count, void *const buffers[])
{
    return pass_on(PROBE_READ, first, count, buffers);
}

static int on_write(struct block_device *self, sector_t first, unsigned count,
                    void *const buffers[])
{
    return pass_on(PROBE_WRITE, first, count, buffers);
}

static int on_flush(struct block_device *self)
{
    return pass_on(PROBE_FLUSH, 0, 0, NULL);
}

struct block_device *probe_attach(struct block_device *disk)
{
    static const struct block_ops ops = {on_read, on_write, on_flush};
    probe.block = (struct block_device){&ops, disk->sector_count};
    probe.disk = disk;
    platform_lock_init(&probe.lock, "probe");
    platform_cond_init(&probe.restored, "probe_restore()");
    return &probe.block;
}

void probe_reset(void)
{
    platform_lock_acquire(&probe.lock);
    memset(probe.commands, 0, sizeof probe.commands);
    memset(probe.sectors, 0, sizeof probe.sectors);
    memset(probe.block_moves, 0, sizeof probe.block_moves);
    memset(probe.was_read, 0, sizeof probe.was_read);
    probe.distinct_reads = probe.total = 0;
    platform_lock_release(&probe.lock);
}

static unsigned read_count(const unsigned *count)
{
    platform_lock_acquire(&probe.lock);
    unsigned value = *count;
    platform_lock_release(&probe.lock);
    return value;
}

unsigned probe_commands(enum probe_kind kind)
{
    return read_count(&probe.commands[kind]);
}

unsigned probe_sectors(enum probe_kind kind)
{
    return read_count(&probe.sectors[kind]);
}

unsigned probe_distinct_reads(void)
{
    return read_count(&probe.distinct_reads);
}

unsigned probe_caught(void)
{
    return read_count(&probe.rule.caught);
}

bool probe_command(unsigned index, struct probe_command *command)
{
    unsigned total = read_count(&probe.total);
    if (total > HISTORY_MAX)
        FAIL("%u disk commands are more than the probe remembers", total);
    if (index < total)
        *command = probe.history[index];
    return index < total;
}

unsigned probe_moves(enum probe_kind kind, sector_t first, unsigned count)
{
    unsigned moves = 0;
    struct probe_command command;
    for (unsigned index = 0; probe_command(index, &command); index++)
        for (unsigned i = 0; command.kind == kind && i < command.count; i++)
            moves += command.first + i - first < count;
    return moves;
}

unsigned probe_block_moves(enum probe_kind kind, unsigned id, uint32_t first, unsigned count)
{
    CHECK(id < PROBE_IDS && first + count <= PROBE_BLOCKS);
    unsigned moves = 0;
    platform_lock_acquire(&probe.lock);
    for (uint32_t block = first; block < first + count; block++)
        moves += probe.block_moves[kind][id][block];
    platform_lock_release(&probe.lock);
    return moves;
}

struct probe_catch probe_catch(void)
{
    platform_lock_acquire(&probe.lock);
    struct probe_catch catch = probe.rule.catch;
    platform_lock_release(&probe.lock);
    return catch;
}

static void set_rule(struct rule rule)
{
    platform_lock_acquire(&probe.lock);
    probe.rule = rule;
    probe.rules_set++;
    platform_cond_broadcast(&probe.restored);
    platform_lock_release(&probe.lock);
}

void probe_stall(enum probe_kind kind, sector_t sector)
{
    set_rule((struct rule){.effect = STALL, .kind = kind, .sector = sector});
}

void probe_break(enum probe_kind kind, sector_t sector)
{
    set_rule((struct rule){.effect = BREAK, .kind = kind, .sector = sector});
}

void probe_slow_block(enum probe_kind kind, unsigned id, uint32_t block)
{
    set_rule((struct rule){.effect = SLOW_BLOCK, .kind = kind, .stamp = {id, block}});
}

void probe_slow_read(unsigned skipped)
{
    set_rule((struct rule){.effect = SLOW_READ, .kind = PROBE_READ, .to_skip = skipped});
}

void probe_restore(void)
{
    set_rule((struct rule){.effect = PASS});
}
