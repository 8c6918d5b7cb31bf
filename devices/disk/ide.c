#include "devices/disk/ide.h"

#include <errno.h>
#include <stdio.h>

#include "devices/clock/timer.h"
#include "devices/disk/ide_dma.h"
#include "devices/disk/pci.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/ports.h"
#include "kernel/threads/sync.h"

enum {
    /* The registers, as offsets from a channel's first port. */
    REGISTER_DATA = 0,
    REGISTER_FEATURE = 1,
    REGISTER_COUNT = 2,
    REGISTER_LBA_LOW = 3,
    REGISTER_LBA_MIDDLE = 4,
    REGISTER_LBA_HIGH = 5,
    REGISTER_DEVICE = 6,
    REGISTER_STATUS = 7, /* Reading it ends the interrupt. */
    REGISTER_COMMAND = 7,
    REGISTER_ALTERNATE_STATUS = 0x206, /* The same, but reading it changes nothing. */
    REGISTER_CONTROL = 0x206,

    STATUS_ERROR = 0x01,
    STATUS_DATA_REQUEST = 0x08,
    STATUS_FAULT = 0x20,
    STATUS_READY = 0x40,
    STATUS_BUSY = 0x80,
    CONTROL_NO_INTERRUPTS = 0x02,
    CONTROL_RESET = 0x04,
    DEVICE_LBA = 0xe0,
    NO_UNIT = 2,

    COMMAND_READ_PIO = 0x20,
    COMMAND_READ_PIO_48 = 0x24,
    COMMAND_READ_DMA = 0xc8,
    COMMAND_READ_DMA_48 = 0x25,
    COMMAND_WRITE_PIO = 0x30,
    COMMAND_WRITE_PIO_48 = 0x34,
    COMMAND_WRITE_DMA = 0xca,
    COMMAND_WRITE_DMA_48 = 0x35,
    COMMAND_FLUSH = 0xe7,
    COMMAND_IDENTIFY = 0xec,
    COMMAND_SET_FEATURE = 0xef,
    FEATURE_WRITE_CACHE_OFF = 0x82,

    WORDS_PER_SECTOR = SECTOR_SIZE / 2,
    LBA_28_END = (1 << 28) - 1,
    TIMEOUT_MS = 31000,        /* What ATA allows for a disk to spin up. */
    FLUSH_TIMEOUT_MS = 300000, /* ATA sets no limit, and warns that it may take over 30 s. */
};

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

/* ---- Waiting ---- */

static uint8_t read_status(const struct ide_channel *channel)
{
    return port_read8(channel->port + REGISTER_ALTERNATE_STATUS);
}

/* The status is not valid for 400 ns after a command or a selection.  A read takes at least 30. */
static void settle(const struct ide_channel *channel)
{
    for (unsigned i = 0; i < 14; i++)
        read_status(channel);
}

/* Where no drive answers, the wires float high, though a resistor may pull the busy bit down. */
static bool is_floating(uint8_t status)
{
    return (status | STATUS_BUSY) == 0xff;
}

/* Waits until the status bits in MASK equal WANTED, or the time runs out.  Returns the status. */
static uint8_t poll_status(const struct ide_channel *channel, uint8_t mask, uint8_t wanted)
{
    uint64_t deadline = timer_deadline(TIMEOUT_MS);
    for (;;) {
        uint8_t status = read_status(channel);
        if ((status & mask) == wanted || is_floating(status) || timer_ticks() > deadline)
            return status;
    }
}

static uint8_t poll_while_busy(const struct ide_channel *channel)
{
    return poll_status(channel, STATUS_BUSY, 0);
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

/* Returns the status at the next interrupt, or STATUS_BUSY if none comes in time. */
static uint8_t await_interrupt(struct ide_channel *channel, unsigned timeout_ms)
{
    return semaphore_down_ms(&channel->interrupted, timeout_ms) ? channel->status : STATUS_BUSY;
}

/* A drive that has finished a command well shows none of these. */
enum { STATUS_UNFINISHED = STATUS_BUSY | STATUS_FAULT | STATUS_ERROR | STATUS_DATA_REQUEST };

static bool is_done(uint8_t status)
{
    return (status & STATUS_UNFINISHED) == 0;
}

static bool wants_transfer(uint8_t status)
{
    return (status & STATUS_UNFINISHED) == STATUS_DATA_REQUEST;
}

/* ---- Commands ---- */

/* The two drives of a channel share its registers.  This makes them DRIVE's, which ATA allows only
   once the other drive is idle. */
static void select_drive(const struct ide_drive *drive)
{
    struct ide_channel *channel = drive->channel;
    if (channel->selected_unit == drive->unit)
        return;
    poll_status(channel, STATUS_BUSY | STATUS_DATA_REQUEST, 0);
    port_write8(channel->port + REGISTER_DEVICE, DEVICE_LBA | drive->unit << 4);
    channel->selected_unit = drive->unit;
    settle(channel);
}

/* Selects DRIVE, and waits until it can take a command.  Returns false if it never can. */
static bool prepare_for_command(const struct ide_drive *drive)
{
    struct ide_channel *channel = drive->channel;
    select_drive(drive);
    uint8_t mask = STATUS_BUSY | STATUS_DATA_REQUEST | STATUS_READY;
    if ((poll_status(channel, mask, STATUS_READY) & mask) != STATUS_READY)
        return false;
    while (channel->interrupted.value > 0) /* A command that failed may have left some. */
        semaphore_down(&channel->interrupted);
    return true;
}

static void write_address(uint16_t port, unsigned count, uint32_t address)
{
    port_write8(port + REGISTER_COUNT, count);
    port_write8(port + REGISTER_LBA_LOW, address);
    port_write8(port + REGISTER_LBA_MIDDLE, address >> 8);
    port_write8(port + REGISTER_LBA_HIGH, address >> 16);
}

static uint8_t command_code(bool writes, bool by_dma, bool needs_48_bits)
{
    if (writes && by_dma)
        return needs_48_bits ? COMMAND_WRITE_DMA_48 : COMMAND_WRITE_DMA;
    if (writes)
        return needs_48_bits ? COMMAND_WRITE_PIO_48 : COMMAND_WRITE_PIO;
    if (by_dma)
        return needs_48_bits ? COMMAND_READ_DMA_48 : COMMAND_READ_DMA;
    return needs_48_bits ? COMMAND_READ_PIO_48 : COMMAND_READ_PIO;
}

static void begin_transfer(const struct ide_drive *drive, const struct disk_command *command)
{
    uint16_t port = drive->channel->port;
    uint8_t device = DEVICE_LBA | drive->unit << 4;

    /* With a 48-bit address, each register is written twice, the upper byte first.  With a 28-bit
       one, the top four bits go in the device register. */
    bool needs_48_bits = command->first + command->count > LBA_28_END;
    if (needs_48_bits)
        write_address(port, command->count >> 8, command->first >> 24);
    else
        device |= command->first >> 24;
    write_address(port, command->count, command->first);
    port_write8(port + REGISTER_DEVICE, device);
    port_write8(port + REGISTER_COMMAND,
                command_code(command->operation == DISK_WRITE, drive->uses_dma, needs_48_bits));
}

static bool transfer_by_dma(const struct ide_drive *drive, const struct disk_command *command)
{
    struct ide_channel *channel = drive->channel;
    ide_dma_prepare(&channel->dma, command);
    begin_transfer(drive, command);
    ide_dma_start(&channel->dma);
    uint8_t status = await_interrupt(channel, TIMEOUT_MS);
    return ide_dma_stop(&channel->dma) && is_done(status);
}

/* The drive interrupts when it has a sector for us. */
static bool read_sector_by_pio(struct ide_channel *channel, void *buffer)
{
    if (!wants_transfer(await_interrupt(channel, TIMEOUT_MS)))
        return false;
    port_read_words(channel->port + REGISTER_DATA, buffer, WORDS_PER_SECTOR);
    return true;
}

/* The drive interrupts when it has taken a sector from us. */
static bool write_sector_by_pio(struct ide_channel *channel, const void *buffer)
{
    if (!wants_transfer(poll_while_busy(channel)))
        return false;
    port_write_words(channel->port + REGISTER_DATA, buffer, WORDS_PER_SECTOR);
    return !(await_interrupt(channel, TIMEOUT_MS) & STATUS_BUSY);
}

static bool transfer_by_pio(const struct ide_drive *drive, const struct disk_command *command)
{
    struct ide_channel *channel = drive->channel;
    begin_transfer(drive, command);
    settle(channel);
    for (struct list *link = command->requests.next; link != &command->requests;
         link = link->next) {
        const struct disk_request *request = LIST_ITEM(link, struct disk_request, link);
        for (unsigned i = 0; i < request->count; i++) {
            bool moved = command->operation == DISK_WRITE
                             ? write_sector_by_pio(channel, request->buffers[i])
                             : read_sector_by_pio(channel, request->buffers[i]);
            if (!moved)
                return false;
        }
    }
    settle(channel);
    return is_done(poll_while_busy(channel));
}

/* A drive that fails a flush may drop the sector that it could not write, and pass the next flush.
   Its error bits do not say whether it has.  So no flush succeeds after one has failed. */
static bool flush(struct ide_drive *drive)
{
    if (!drive->features.has_flush)
        return true; /* secure_write_cache() has done all that can be done. */
    port_write8(drive->channel->port + REGISTER_COMMAND, COMMAND_FLUSH);
    if (!is_done(await_interrupt(drive->channel, FLUSH_TIMEOUT_MS)))
        drive->has_lost_write = true;
    return !drive->has_lost_write;
}

/* A write cache that cannot be flushed would lose writes in a power cut, so this turns it off. */
static void secure_write_cache(struct ide_drive *drive)
{
    if (drive->features.has_flush || !drive->features.may_cache_writes)
        return;
    drive->may_lose_writes = true;
    if (!prepare_for_command(drive))
        return;
    port_write8(drive->channel->port + REGISTER_FEATURE, FEATURE_WRITE_CACHE_OFF);
    port_write8(drive->channel->port + REGISTER_COMMAND, COMMAND_SET_FEATURE);
    drive->may_lose_writes = !is_done(await_interrupt(drive->channel, TIMEOUT_MS));
}

/* Resets both drives.  That may turn their write caches on again. */
static void reset(struct ide_channel *channel)
{
    port_write8(channel->port + REGISTER_CONTROL, CONTROL_RESET);
    thread_sleep_ms(1);
    port_write8(channel->port + REGISTER_CONTROL, 0);
    thread_sleep_ms(2);
    poll_while_busy(channel);
    channel->selected_unit = NO_UNIT;
    secure_write_cache(&channel->drives[0]);
    secure_write_cache(&channel->drives[1]);
}

static bool run_locked(struct ide_drive *drive, const struct disk_command *command)
{
    if (!prepare_for_command(drive))
        return false;
    if (command->operation == DISK_FLUSH)
        return flush(drive);
    return drive->uses_dma ? transfer_by_dma(drive, command) : transfer_by_pio(drive, command);
}

int ide_run(struct ide_drive *drive, const struct disk_command *command)
{
    struct ide_channel *channel = drive->channel;
    lock_acquire(&channel->lock);
    bool succeeded = run_locked(drive, command);
    if (!succeeded && (read_status(channel) & (STATUS_BUSY | STATUS_DATA_REQUEST)))
        reset(channel); /* The drive is stuck in the middle of the command. */
    lock_release(&channel->lock);
    return succeeded ? 0 : -EIO;
}

/* ---- Finding the disks ---- */

/* In native mode a channel has left its classic ports and IRQ, which are all that we know. */
static bool is_in_native_mode(unsigned channel_number)
{
    pci_function controller;
    uint8_t bit = channel_number == 0 ? PCI_IDE_PRIMARY_NATIVE : PCI_IDE_SECONDARY_NATIVE;
    return pci_find(PCI_CLASS_IDE, &controller) && (pci_interface(controller) & bit);
}

static void start_channel(unsigned number, bool allow_dma)
{
    struct ide_channel *channel = &channels[number];
    lock_init(&channel->lock, "IDE channel");
    semaphore_init(&channel->interrupted, "IDE interrupt", 0);
    channel->interrupted.waiters.for_device = true;
    channel->selected_unit = NO_UNIT;
    if (is_in_native_mode(number))
        printf(
            "IDE channel %u is in native mode, so its disks will not be found.  Choose legacy or "
            "compatible mode in the firmware.\n",
            number);
    else if (allow_dma)
        ide_dma_init(&channel->dma, number);
    interrupt_set_irq_handler(channel->irq, handle_interrupt, channel);
    channel->is_started = true;
}

/* Asks the drive to describe itself.  Returns false if there is no drive, or if it refuses, as a CD
   drive does. */
static bool identify(const struct ide_drive *drive, uint16_t words[IDENTIFY_WORDS])
{
    struct ide_channel *channel = drive->channel;
    select_drive(drive);
    uint8_t status = poll_while_busy(channel);
    if (status == 0 || is_floating(status) || (status & STATUS_BUSY))
        return false;
    port_write8(channel->port + REGISTER_CONTROL, CONTROL_NO_INTERRUPTS);
    port_write8(channel->port + REGISTER_COMMAND, COMMAND_IDENTIFY);
    settle(channel);
    bool is_disk = wants_transfer(poll_while_busy(channel));
    if (is_disk)
        port_read_words(channel->port + REGISTER_DATA, words, IDENTIFY_WORDS);
    port_read8(channel->port +
               REGISTER_STATUS); /* This withdraws the interrupt that we held off. */
    port_write8(channel->port + REGISTER_CONTROL, 0);
    return is_disk;
}

struct ide_drive *ide_probe(unsigned position, bool allow_dma)
{
    struct ide_channel *channel = &channels[position / 2];
    if (!channel->is_started)
        start_channel(position / 2, allow_dma);
    struct ide_drive *drive = &channel->drives[position % 2];
    *drive = (struct ide_drive){.channel = channel, .unit = position % 2};

    uint16_t words[IDENTIFY_WORDS] = {0};
    if (!identify(drive, words))
        return NULL;
    drive->features = ide_features_of(words);
    if (drive->features.sector_count == 0)
        return NULL;
    drive->uses_dma = channel->dma.port && drive->features.has_dma;
    secure_write_cache(drive);
    return drive;
}
