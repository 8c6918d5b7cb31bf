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

/* Q1, Q2 */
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
    struct disk_request *best = request_of(queue->batch.next);
    LIST_FOR_EACH (link, &queue->batch)
        if (link != &best->link && queue->scheduler->cost(queue->head, request_of(link)->first) <
                                       queue->scheduler->cost(queue->head, best->first))
            best = request_of(link);
    return best;
}

/* Q3.  Moves one request from LIST to either end of COMMAND, if any fits. */
static bool merge_one(const struct disk_queue *queue, struct list *list,
                      struct disk_command *command)
{
    LIST_FOR_EACH (link, list) {
        struct disk_request *request = request_of(link);
        if (request->operation == DISK_FLUSH)
            return false;
        bool follows = request->first == command->first + command->count;
        bool precedes = request->first + request->count == command->first;
        if (request->operation != command->operation || !(follows || precedes) ||
            command->count + request->count > queue->merge_limit)
            continue;
        list_remove(link);
        list_insert_before(follows ? &command->requests : command->requests.next, link);
        command->first = follows ? command->first : request->first;
        command->count += request->count;
        return true;
    }
    return false;
}

bool disk_queue_next(struct disk_queue *queue, struct disk_command *command)
{
    if (list_is_empty(&queue->batch))
        fill_batch(queue);
    bool is_flush = list_is_empty(&queue->batch);
    if (is_flush && list_is_empty(&queue->waiting))
        return false;
    struct disk_request *request =
        is_flush ? request_of(queue->waiting.next) : cheapest_in_batch(queue);
    *command = (struct disk_command){request->operation, request->first, request->count,
                                     LIST_INITIALIZER(command->requests)};
    list_remove(&request->link);
    list_push_back(&command->requests, &request->link);
    if (is_flush)
        return true;
    while (merge_one(queue, &queue->batch, command) || merge_one(queue, &queue->waiting, command))
        continue;
    queue->head = command->first + command->count - 1;
    return true;
}
