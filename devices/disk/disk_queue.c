#include "devices/disk/disk_queue.h"

static struct disk_request *request_of(struct list *link)
{
    return LIST_ITEM(link, struct disk_request, link);
}

void disk_queue_init(struct disk_queue *queue, const struct disk_scheduler *scheduler,
                     unsigned depth)
{
    *queue = (struct disk_queue){
        .scheduler = scheduler, .depth = depth, .merge_limit = DISK_COMMAND_MAX};
    list_init(&queue->batch);
    list_init(&queue->waiting);
}

void disk_queue_add(struct disk_queue *queue, struct disk_request *request)
{
    list_push_back(&queue->waiting, &request->link);
}

/* Starts a new batch with the oldest requests (Q1), and stops short of a flush (Q2). */
static void fill_batch(struct disk_queue *queue)
{
    for (unsigned count = 0; count < queue->depth && !list_is_empty(&queue->waiting); count++) {
        struct list *oldest = queue->waiting.next;
        if (request_of(oldest)->operation == DISK_FLUSH)
            break;
        list_remove(oldest);
        list_push_back(&queue->batch, oldest);
    }
}

static struct disk_request *cheapest_in_batch(struct disk_queue *queue)
{
    struct disk_request *best = NULL;
    uint32_t best_cost = 0;
    for (struct list *link = queue->batch.next; link != &queue->batch; link = link->next) {
        uint32_t cost = queue->scheduler->cost(queue->head, request_of(link)->first);
        if (!best || cost < best_cost) {
            best = request_of(link);
            best_cost = cost;
        }
    }
    return best;
}

/* Moves one request from LIST to either end of COMMAND, if any continues it on the disk (Q3).
   It looks no further than a flush (Q2). */
static bool merge_one(const struct disk_queue *queue, struct list *list,
                      struct disk_command *command)
{
    for (struct list *link = list->next; link != list; link = link->next) {
        struct disk_request *request = request_of(link);
        if (request->operation == DISK_FLUSH)
            return false;
        bool follows = request->first == command->first + command->count;
        bool precedes = request->first + request->count == command->first;
        bool fits = command->count + request->count <= queue->merge_limit;
        if (request->operation != command->operation || !(follows || precedes) || !fits)
            continue;

        list_remove(link);
        if (follows) {
            list_push_back(&command->requests, link);
        } else {
            list_push_front(&command->requests, link);
            command->first = request->first;
        }
        command->count += request->count;
        return true;
    }
    return false;
}

void disk_command_init(struct disk_command *command, struct disk_request *request)
{
    command->operation = request->operation;
    command->first = request->first;
    command->count = request->count;
    list_init(&command->requests);
    list_remove(&request->link);
    list_push_back(&command->requests, &request->link);
}

bool disk_queue_next(struct disk_queue *queue, struct disk_command *command)
{
    if (list_is_empty(&queue->batch))
        fill_batch(queue);

    /* If the batch is still empty, either nothing waits or the oldest request is a flush. */
    if (list_is_empty(&queue->batch)) {
        if (list_is_empty(&queue->waiting))
            return false;
        disk_command_init(command, request_of(queue->waiting.next));
        return true;
    }

    disk_command_init(command, cheapest_in_batch(queue));
    while (merge_one(queue, &queue->batch, command) || merge_one(queue, &queue->waiting, command))
        continue;
    queue->head = command->first + command->count - 1;
    return true;
}
