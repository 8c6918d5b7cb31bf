#include "devices/disk/ide.h"

#include <errno.h>

#include "devices/clock/timer.h"
#include "devices/disk/ide_dma.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/ports.h"
#include "kernel/system/options.h"
#include "kernel/threads/sync.h"

enum {
    /* From a channel's first port. */
    REGISTER_DATA = 0,
    REGISTER_COUNT = 2,
    REGISTER_LBA_LOW = 3,
    REGISTER_LBA_MIDDLE = 4,
    REGISTER_LBA_HIGH = 5,
    REGISTER_DEVICE = 6,
    REGISTER_STATUS = 7, /* Reading it ends the interrupt. */
    REGISTER_COMMAND = 7,
    REGISTER_ALTERNATE_STATUS = 0x206,
    REGISTER_CONTROL = 0x206,

    STATUS_ERROR = 0x01,
    STATUS_DATA_REQUEST = 0x08,
    STATUS_FAULT = 0x20,
    STATUS_BUSY = 0x80,
    STATUS_NO_CHANNEL = 0xff,
    CONTROL_NO_INTERRUPTS = 0x02,
    CONTROL_RESET = 0x04,
    DEVICE_LBA = 0xe0,
    NO_UNIT = 2,

    COMMAND_FLUSH = 0xe7,
    COMMAND_IDENTIFY = 0xec,

    /* Words of IDENTIFY's answer. */
    ID_CAPABILITIES = 49,
    ID_SECTORS_28 = 60,
    ID_MULTIWORD_DMA = 63, /* The upper byte says which mode the firmware chose. */
    ID_COMMAND_SETS = 83,
    ID_ULTRA_DMA = 88, /* Likewise. */
    ID_SECTORS_48 = 100,
    CAPABLE_OF_DMA = 1 << 8,
    CAPABLE_OF_LBA = 1 << 9,
    SUPPORTS_LBA_48 = 1 << 10,
    SUPPORTS_FLUSH = 1 << 12,

    WORDS_PER_SECTOR = SECTOR_SIZE / 2,
    LBA_28_END = (1 << 28) - 1,
    TIMEOUT_MS = 31000, /* What ATA allows for a disk to spin up. */
};

/* By [DMA][writing][48-bit address]. */
static const uint8_t transfer_commands[2][2][2] = {{{0x20, 0x24}, {0x30, 0x34}},
                                                   {{0xc8, 0x25}, {0xca, 0x35}}};

struct ide_channel {
    uint16_t port;
    unsigned irq;
    bool is_started;
    struct ide_drive drives[2];

    struct lock lock; /* Held across a command.  Guards the rest, and the registers. */
    unsigned selected_unit;
    struct ide_dma dma;
    struct semaphore interrupted;
    volatile uint8_t status; /* At the last interrupt. */
};

static struct ide_channel channels[] = {{.port = 0x1f0, .irq = 14}, {.port = 0x170, .irq = 15}};

static bool pio_only;
BOOT_FLAG("pio", "move sectors with the processor, not by DMA", pio_only);

/* ---- Waiting ---- */

/* The status is not valid for 400 ns after a command or a selection. */
static void settle(struct ide_channel *channel)
{
    for (unsigned i = 0; i < 4; i++)
        port_read8(channel->port + REGISTER_ALTERNATE_STATUS);
}

/* Returns the status, which is still busy only if the time ran out. */
static uint8_t poll_while_busy(struct ide_channel *channel)
{
    uint64_t deadline = timer_deadline(TIMEOUT_MS);
    for (;;) {
        uint8_t status = port_read8(channel->port + REGISTER_ALTERNATE_STATUS);
        if (!(status & STATUS_BUSY) || status == STATUS_NO_CHANNEL || timer_ticks() > deadline)
            return status;
    }
}

static void handle_interrupt(void *context)
{
    struct ide_channel *channel = context;
    uint8_t status = port_read8(channel->port + REGISTER_STATUS);
    if (!(status & STATUS_BUSY)) {
        channel->status = status;
        semaphore_up(&channel->interrupted);
    }
}

static uint8_t await_interrupt(struct ide_channel *channel)
{
    return semaphore_down_ms(&channel->interrupted, TIMEOUT_MS) ? channel->status : STATUS_BUSY;
}

/* Whether STATUS shows no error, and asks for data just if that is WANTED. */
static bool status_is_good(uint8_t status, bool data_wanted)
{
    return (status & (STATUS_BUSY | STATUS_FAULT | STATUS_ERROR | STATUS_DATA_REQUEST)) ==
           (data_wanted ? STATUS_DATA_REQUEST : 0);
}

static void reset(struct ide_channel *channel)
{
    port_write8(channel->port + REGISTER_CONTROL, CONTROL_RESET);
    thread_sleep_ms(1);
    port_write8(channel->port + REGISTER_CONTROL, 0);
    thread_sleep_ms(2);
    poll_while_busy(channel);
    channel->selected_unit = NO_UNIT;
}

/* ---- Commands ---- */

/* Returns the drive's status, once it is ready for a command or the time has run out. */
static uint8_t select_drive(const struct ide_drive *drive)
{
    struct ide_channel *channel = drive->channel;
    if (channel->selected_unit != drive->unit) {
        port_write8(channel->port + REGISTER_DEVICE, DEVICE_LBA | drive->unit << 4);
        channel->selected_unit = drive->unit;
        settle(channel);
    }
    return poll_while_busy(channel);
}

static void write_address(uint16_t port, unsigned count, uint32_t address)
{
    port_write8(port + REGISTER_COUNT, count);
    port_write8(port + REGISTER_LBA_LOW, address);
    port_write8(port + REGISTER_LBA_MIDDLE, address >> 8);
    port_write8(port + REGISTER_LBA_HIGH, address >> 16);
}

static void begin_transfer(const struct ide_drive *drive, const struct disk_command *command)
{
    uint16_t port = drive->channel->port;
    bool is_far = command->first + command->count > LBA_28_END;
    if (is_far) /* Each register then takes two bytes, the upper one first. */
        write_address(port, command->count >> 8, command->first >> 24);
    write_address(port, command->count, command->first);
    port_write8(port + REGISTER_DEVICE,
                DEVICE_LBA | drive->unit << 4 | (is_far ? 0 : command->first >> 24));
    port_write8(port + REGISTER_COMMAND,
                transfer_commands[drive->uses_dma][command->operation == DISK_WRITE][is_far]);
}

static bool transfer_by_dma(const struct ide_drive *drive, const struct disk_command *command)
{
    struct ide_channel *channel = drive->channel;
    ide_dma_prepare(&channel->dma, command);
    begin_transfer(drive, command);
    ide_dma_start(&channel->dma);
    uint8_t status = await_interrupt(channel);
    return ide_dma_stop(&channel->dma) && status_is_good(status, false);
}

/* The drive interrupts before each sector that is read, and after each that is written. */
static bool transfer_by_pio(const struct ide_drive *drive, const struct disk_command *command)
{
    struct ide_channel *channel = drive->channel;
    bool writes = command->operation == DISK_WRITE, is_first = true;
    begin_transfer(drive, command);
    settle(channel);
    LIST_FOR_EACH (link, &command->requests) {
        const struct disk_request *request = LIST_ITEM(link, struct disk_request, link);
        for (unsigned i = 0; i < request->count; i++, is_first = false) {
            uint8_t status =
                writes && is_first ? poll_while_busy(channel) : await_interrupt(channel);
            if (!status_is_good(status, true))
                return false;
            if (writes)
                port_write_words(channel->port + REGISTER_DATA, request->buffers[i],
                                 WORDS_PER_SECTOR);
            else
                port_read_words(channel->port + REGISTER_DATA, request->buffers[i],
                                WORDS_PER_SECTOR);
        }
    }
    settle(channel);
    return status_is_good(writes ? await_interrupt(channel) : poll_while_busy(channel), false);
}

static bool run_locked(const struct ide_drive *drive, const struct disk_command *command)
{
    struct ide_channel *channel = drive->channel;
    if (select_drive(drive) & (STATUS_BUSY | STATUS_DATA_REQUEST))
        return false;
    while (channel->interrupted.value > 0) /* Left over from a command that failed. */
        semaphore_down(&channel->interrupted);
    if (command->operation != DISK_FLUSH)
        return drive->uses_dma ? transfer_by_dma(drive, command) : transfer_by_pio(drive, command);
    if (!drive->can_flush)
        return true;
    port_write8(channel->port + REGISTER_COMMAND, COMMAND_FLUSH);
    return status_is_good(await_interrupt(channel), false);
}

int ide_run(struct ide_drive *drive, const struct disk_command *command)
{
    struct ide_channel *channel = drive->channel;
    lock_acquire(&channel->lock);
    bool succeeded = run_locked(drive, command);
    if (!succeeded && (port_read8(channel->port + REGISTER_ALTERNATE_STATUS) &
                       (STATUS_BUSY | STATUS_DATA_REQUEST)))
        reset(channel);
    lock_release(&channel->lock);
    return succeeded ? 0 : -EIO;
}

/* ---- Finding the disks ---- */

static void start_channel(struct ide_channel *channel)
{
    lock_init(&channel->lock, "IDE channel");
    semaphore_init(&channel->interrupted, "IDE interrupt", 0);
    channel->interrupted.waiters.urgent = true;
    channel->selected_unit = NO_UNIT;
    if (!pio_only)
        ide_dma_init(&channel->dma, channel - channels);
    interrupt_set_irq_handler(channel->irq, handle_interrupt, channel);
    channel->is_started = true;
}

/* An absent drive's status is all zeros or all ones.  An ATAPI device refuses the command. */
static bool identify(const struct ide_drive *drive, uint16_t words[WORDS_PER_SECTOR])
{
    struct ide_channel *channel = drive->channel;
    uint8_t status = select_drive(drive);
    if (status == 0 || (status & STATUS_BUSY))
        return false;
    port_write8(channel->port + REGISTER_CONTROL, CONTROL_NO_INTERRUPTS);
    port_write8(channel->port + REGISTER_COMMAND, COMMAND_IDENTIFY);
    settle(channel);
    bool is_disk = status_is_good(poll_while_busy(channel), true);
    if (is_disk)
        port_read_words(channel->port + REGISTER_DATA, words, WORDS_PER_SECTOR);
    port_read8(channel->port + REGISTER_STATUS);
    port_write8(channel->port + REGISTER_CONTROL, 0);
    return is_disk;
}

static sector_t count_sectors(const uint16_t *words)
{
    bool has_48 = words[ID_COMMAND_SETS] & SUPPORTS_LBA_48;
    const uint16_t *count = &words[has_48 ? ID_SECTORS_48 : ID_SECTORS_28];
    return has_48 && (count[2] || count[3]) ? UINT32_MAX : count[0] | (sector_t)count[1] << 16;
}

struct ide_drive *ide_probe(unsigned position)
{
    struct ide_channel *channel = &channels[position / 2];
    if (!channel->is_started)
        start_channel(channel);
    struct ide_drive *drive = &channel->drives[position % 2];
    *drive = (struct ide_drive){.channel = channel, .unit = position % 2};
    uint16_t words[WORDS_PER_SECTOR] = {0};
    if (!identify(drive, words) || !(words[ID_CAPABILITIES] & CAPABLE_OF_LBA))
        return NULL;
    drive->sector_count = count_sectors(words);
    drive->can_flush = words[ID_COMMAND_SETS] & SUPPORTS_FLUSH;
    drive->uses_dma = channel->dma.port && (words[ID_CAPABILITIES] & CAPABLE_OF_DMA) &&
                      (words[ID_MULTIWORD_DMA] | words[ID_ULTRA_DMA]) >> 8;
    return drive;
}
