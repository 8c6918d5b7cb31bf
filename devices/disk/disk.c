#include "devices/disk/disk.h"

#include <errno.h>
#include <stdio.h>

#include "devices/disk/ide.h"
#include "kernel/system/options.h"
#include "lib/number.h"

enum { QUEUE_DEPTH_MAX = 1024 };

/* A request, on the stack of the thread that waits for it. */
struct waiter {
    struct disk_request request;
    struct semaphore called; /* Raised when it is done, or when its thread is to run the command. */
    bool leads;
    int result;
};

static struct disk disks[DISK_MAX];
static unsigned disk_count;
static disk_observer *observer;
static const struct disk_scheduler *scheduler = &disk_clook;
static uint32_t queue_depth = DISK_QUEUE_DEFAULT_DEPTH;

static int set_scheduler(const char *value)
{
    scheduler = value ? disk_scheduler_find(value) : NULL;
    return scheduler ? 0 : -EINVAL;
}
BOOT_OPTION("disk-scheduler", "fcfs, sstf or clook", set_scheduler);

static int set_queue_depth(const char *value)
{
    return number_parse(value, 1, QUEUE_DEPTH_MAX, &queue_depth);
}
BOOT_OPTION("queue-depth", "1 to 1024 requests", set_queue_depth);

static struct waiter *first_waiter(const struct disk_command *command)
{
    return LIST_ITEM(command->requests.next, struct waiter, request.link);
}

/* The disk is idle, and its lock held. */
static void call_next_leader(struct disk *disk)
{
    disk->busy = disk_queue_next(&disk->queue, &disk->command);
    if (disk->busy) {
        first_waiter(&disk->command)->leads = true;
        semaphore_up(&first_waiter(&disk->command)->called);
    }
}

static void count_command(struct disk_counters *counters, const struct disk_command *command,
                          int result)
{
    counters->errors += result != 0;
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
    int result = ide_run(disk->drive, command);
    if (observer)
        observer(disk, command, result);
    lock_acquire(&disk->lock);
    count_command(&disk->counters, command, result);
    lock_release(&disk->lock);
    return result;
}

static int run_alone(struct disk *disk, struct disk_request *request)
{
    struct disk_command command = {request->operation, request->first, request->count,
                                   LIST_INITIALIZER(command.requests)};
    list_push_back(&command.requests, &request->link);
    return run(disk, &command);
}

static void lead(struct disk *disk)
{
    struct list *requests = &disk->command.requests;
    int result = run(disk, &disk->command);
    /* One request's bad sector must not fail those that were merged with it. */
    bool retries = result != 0 && list_length(requests) > 1;
    while (!list_is_empty(requests)) {
        struct waiter *waiter = first_waiter(&disk->command);
        list_remove(&waiter->request.link);
        waiter->result = retries ? run_alone(disk, &waiter->request) : result;
        if (!waiter->leads)
            semaphore_up(&waiter->called);
    }
    lock_acquire(&disk->lock);
    call_next_leader(disk);
    lock_release(&disk->lock);
}

static int submit(struct block_device *block, enum disk_operation operation, sector_t first,
                  unsigned count, void *const buffers[])
{
    struct disk *disk = (struct disk *)block;
    if (first > block->sector_count || count > block->sector_count - first ||
        count > BLOCK_RUN_MAX || (count == 0) != (operation == DISK_FLUSH))
        return -EIO;
    struct waiter waiter = {
        .request = {.operation = operation, .first = first, .count = count, .buffers = buffers}};
    semaphore_init(&waiter.called, "disk request", 0);
    waiter.called.waiters.urgent = true;

    lock_acquire(&disk->lock);
    disk_queue_add(&disk->queue, &waiter.request);
    if (!disk->busy)
        call_next_leader(disk);
    lock_release(&disk->lock);

    semaphore_down(&waiter.called);
    if (waiter.leads)
        lead(disk);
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

void disks_init(void)
{
    static const struct block_ops ops = {read_run, write_run, flush};
    static const char *const names[IDE_POSITIONS] = {"hda", "hdb", "hdc", "hdd"};
    for (unsigned position = 0; position < IDE_POSITIONS; position++) {
        struct ide_drive *drive = ide_probe(position);
        if (!drive)
            continue;
        struct disk *disk = &disks[disk_count++];
        disk->block = (struct block_device){&ops, drive->sector_count};
        disk->name = names[position];
        disk->drive = drive;
        lock_init(&disk->lock, "disk queue");
        disk_queue_init(&disk->queue, scheduler, queue_depth);
        printf("%s: %u sectors, by %s\n", disk->name, drive->sector_count,
               drive->uses_dma ? "DMA" : "PIO");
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
