/* list.h: circular doubly linked lists, whose links live inside the items.
   Nothing is allocated and nothing is locked.  A list is itself a link, which lies between the last
   item and the first.  So a loop over one looks like this:

       for (struct list *link = list->next; link != list; link = link->next) */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct list {
    struct list *next, *previous;
};

#define LIST_INITIALIZER(list) \
    {                          \
        &(list), &(list)       \
    }

/* Finds the item around a link: the TYPE whose field MEMBER is at LINK. */
#define LIST_ITEM(link, type, member) ((type *)((char *)(link)-offsetof(type, member)))

static inline void list_init(struct list *list)
{
    list->next = list->previous = list;
}

static inline bool list_is_empty(const struct list *list)
{
    return list->next == list;
}

static inline void list_insert_before(struct list *place, struct list *link)
{
    link->next = place;
    link->previous = place->previous;
    place->previous->next = link;
    place->previous = link;
}

static inline void list_push_front(struct list *list, struct list *link)
{
    list_insert_before(list->next, link);
}

static inline void list_push_back(struct list *list, struct list *link)
{
    list_insert_before(list, link);
}

/* Leaves LINK as an empty list, so removing it again does nothing. */
static inline void list_remove(struct list *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
    list_init(link);
}

static inline void list_move_before(struct list *place, struct list *link)
{
    list_remove(link);
    list_insert_before(place, link);
}

static inline size_t list_length(const struct list *list)
{
    size_t length = 0;
    for (const struct list *link = list->next; link != list; link = link->next)
        length++;
    return length;
}

/* Moves all of FROM's items, in their order, to just before PLACE. */
static inline void list_splice(struct list *place, struct list *from)
{
    if (list_is_empty(from))
        return;
    from->next->previous = place->previous;
    place->previous->next = from->next;
    from->previous->next = place;
    place->previous = from->previous;
    list_init(from);
}

/* A merge sort, by rising KEY.  A part that is already in order takes only one pass. */
static inline void list_sort(struct list *list, unsigned (*key)(const struct list *))
{
    struct list *link = list->next;
    while (link->next != list && key(link) <= key(link->next))
        link = link->next;
    if (link->next == list)
        return;
    struct list front = LIST_INITIALIZER(front);
    for (size_t left = list_length(list) / 2; left > 0; left--)
        list_move_before(&front, list->next);
    list_sort(&front, key);
    list_sort(list, key);
    for (link = list->next; link != list && !list_is_empty(&front);)
        if (key(front.next) <= key(link))
            list_move_before(link, front.next);
        else
            link = link->next;
    list_splice(list, &front);
}
