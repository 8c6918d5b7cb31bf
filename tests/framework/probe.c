#include "tests/framework/probe.h"

#include "tests/framework/test.h"

enum { HISTORY_MAX = 2048, RUBBISH = 0xbd };

enum effect { PASS, STALL, BREAK };

static struct {
    struct block_device block;
    struct block_device *disk;
    struct platform_lock lock; /* Guards the rest. */
    struct platform_cond restored;

    struct {
        enum effect effect;
        enum probe_kind kind;
        sector_t sector;
        unsigned caught;
    } rule;

    unsigned commands[PROBE_KINDS];
    unsigned sectors[PROBE_KINDS];
    unsigned total;
    struct probe_command history[HISTORY_MAX];
} probe;

static bool rule_catches(const struct probe_command *command)
{
    return probe.rule.effect != PASS && probe.rule.kind == command->kind &&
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

static void record(const struct probe_command *command)
{
    platform_lock_acquire(&probe.lock);
    probe.commands[command->kind]++;
    probe.sectors[command->kind] += command->count;
    if (probe.total < HISTORY_MAX)
        probe.history[probe.total] = *command;
    probe.total++;
    platform_lock_release(&probe.lock);
}

static int pass_on(enum probe_kind kind, sector_t first, unsigned count, void *const buffers[])
{
    struct probe_command command = {kind, first, count, platform_local()};
    if (count > BLOCK_RUN_MAX || (uint64_t)first + count > probe.block.sector_count)
        FAIL("a command for %u sectors from %u does not fit the disk", count, first);
    if (!admit(&command)) {
        for (unsigned i = 0; kind == PROBE_READ && i < count; i++)
            memset(buffers[i], RUBBISH, SECTOR_SIZE);
        return -EIO;
    }
    const struct block_ops *ops = probe.disk->ops;
    int err = kind == PROBE_FLUSH  ? ops->flush(probe.disk)
              : kind == PROBE_READ ? ops->read(probe.disk, first, count, buffers)
                                   : ops->write(probe.disk, first, count, buffers);
    if (!err)
        record(&command);
    return err;
}

static int on_read(struct block_device *self, sector_t first, unsigned count, void *const buffers[])
{
    (void)self;
    return pass_on(PROBE_READ, first, count, buffers);
}

static int on_write(struct block_device *self, sector_t first, unsigned count,
                    void *const buffers[])
{
    (void)self;
    return pass_on(PROBE_WRITE, first, count, buffers);
}

static int on_flush(struct block_device *self)
{
    (void)self;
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
    probe.total = 0;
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

static void set_rule(enum effect effect, enum probe_kind kind, sector_t sector)
{
    platform_lock_acquire(&probe.lock);
    probe.rule.effect = effect;
    probe.rule.kind = kind;
    probe.rule.sector = sector;
    probe.rule.caught = 0;
    platform_cond_broadcast(&probe.restored);
    platform_lock_release(&probe.lock);
}

void probe_stall(enum probe_kind kind, sector_t sector)
{
    set_rule(STALL, kind, sector);
}

void probe_break(enum probe_kind kind, sector_t sector)
{
    set_rule(BREAK, kind, sector);
}

void probe_restore(void)
{
    set_rule(PASS, PROBE_READ, ANY_SECTOR);
}
