#include "devices/disk/disk.h"

#include <errno.h>
#include <stdio.h>

#include "devices/disk/ide.h"

/* A request, on the stack of the thread that waits for it. */
struct waiter {
    struct disk_request request;
    struct semaphore called; /* Raised when it is done, or when its thread is to run the command. */
    bool runs_command; /* Its request is the first of the next command, so its thread runs that. */
    int result;
};

static struct disk disks[DISK_MAX];
static unsigned disk_count;
static disk_observer *observer;
void (*disk_command_hook)(bool is_over);

static struct waiter *first_waiter(const struct disk_command *command)
{
    return LIST_ITEM(command->requests.next, struct waiter, request.link);
}

/* Chooses the next command, if there is one, and wakes the thread that is to run it.
   The disk must be idle, and its lock held. */
static void start_next_command(struct disk *disk)
{
    disk->busy = disk_queue_next(&disk->queue, &disk->command);
    if (disk->busy) {
        first_waiter(&disk->command)->runs_command = true;
        semaphore_up(&first_waiter(&disk->command)->called);
    }
}

static void count_command(struct disk_counters *counters, const struct disk_command *command,
                          int result)
{
    if (result != 0)
        counters->errors++;
    counters->merges += list_length(&command->requests) - 1;
    if (command->operation == DISK_READ) {
        counters->reads++;
        counters->sectors_read += command->count;
    } else if (command->operation == DISK_WRITE) {
        counters->writes++;
        counters->sectors_written += command->count;
    } else {
        counters->flushes++;
    }
}

static int run(struct disk *disk, const struct disk_command *command)
{
    if (disk_command_hook)
        disk_command_hook(false);
    int result = ide_run(disk->drive, command);
    if (disk_command_hook)
        disk_command_hook(true);
    if (observer)
        observer(disk, command, result);
    lock_acquire(&disk->lock);
    count_command(&disk->counters, command, result);
    lock_release(&disk->lock);
    return result;
}

static int run_alone(struct disk *disk, struct disk_request *request)
{
    struct disk_command command;
    disk_command_init(&command, request);
    int result = run(disk, &command);
    list_remove(&request->link);
    return result;
}

/* Runs the chosen command, gives each of its requests a result, and passes the disk on. */
static void run_chosen_command(struct disk *disk)
{
    struct list *requests = &disk->command.requests;
    int result = run(disk, &disk->command);
    /* One request's bad sector must not fail those merged with it, so each is then tried alone. */
    bool retries = result != 0 && list_length(requests) > 1;
    while (!list_is_empty(requests)) {
        struct waiter *waiter = first_waiter(&disk->command);
        list_remove(&waiter->request.link);
        waiter->result = retries ? run_alone(disk, &waiter->request) : result;
        if (!waiter->runs_command)
            semaphore_up(&waiter->called);
    }
    lock_acquire(&disk->lock);
    start_next_command(disk);
    lock_release(&disk->lock);
}

static bool run_is_valid(const struct block_device *block, sector_t first, unsigned count)
{
    return count > 0 && count <= BLOCK_RUN_MAX && (uint64_t)first + count <= block->sector_count;
}

static int submit(struct block_device *block, enum disk_operation operation, sector_t first,
                  unsigned count, void *const buffers[])
{
    struct disk *disk = (struct disk *)block;
    if (operation != DISK_FLUSH && !run_is_valid(block, first, count))
        return -EIO;
    struct waiter waiter = {
        .request = {.operation = operation, .first = first, .count = count, .buffers = buffers}};
    semaphore_init(&waiter.called, "disk request", 0);
    waiter.called.waiters.for_device = true;

    lock_acquire(&disk->lock);
    disk_queue_add(&disk->queue, &waiter.request);
    if (!disk->busy)
        start_next_command(disk);
    lock_release(&disk->lock);

    semaphore_down(&waiter.called);
    if (waiter.runs_command)
        run_chosen_command(disk);
    return waiter.result;
}

static int read_run(struct block_device *block, sector_t first, unsigned count,
                    void *const buffers[])
{
    return submit(block, DISK_READ, first, count, buffers);
}

static int write_run(struct block_device *block, sector_t first, unsigned count,
                     void *const buffers[])
{
    return submit(block, DISK_WRITE, first, count, buffers);
}

static int flush(struct block_device *block)
{
    return submit(block, DISK_FLUSH, 0, 0, NULL);
}

void disks_init(const struct disk_options *options)
{
    static const struct block_ops ops = {read_run, write_run, flush};
    static const char *const names[IDE_POSITIONS] = {"hda", "hdb", "hdc", "hdd"};
    for (unsigned position = 0; position < IDE_POSITIONS; position++) {
        struct ide_drive *drive = ide_probe(position, !options->pio_only);
        if (!drive)
            continue;
        struct disk *disk = &disks[disk_count++];
        disk->block = (struct block_device){&ops, drive->features.sector_count};
        disk->name = names[position];
        disk->drive = drive;
        lock_init(&disk->lock, "disk queue");
        disk_queue_init(&disk->queue, options->scheduler, options->queue_depth);
        printf("%s: %u sectors, by %s\n", disk->name, drive->features.sector_count,
               drive->uses_dma ? "DMA" : "PIO");
        if (drive->may_lose_writes)
            printf("%s: its write cache can be neither flushed nor turned off, so a power cut may "
                   "lose synced data and damage the volume\n",
                   disk->name);
    }
}

struct disk *disk_get(unsigned index)
{
    return index < disk_count ? &disks[index] : NULL;
}

struct disk_counters disk_counters(struct disk *disk)
{
    lock_acquire(&disk->lock);
    struct disk_counters counters = disk->counters;
    lock_release(&disk->lock);
    return counters;
}

disk_observer *disk_set_observer(disk_observer *new_observer)
{
    disk_observer *old_observer = observer;
    observer = new_observer;
    return old_observer;
}
