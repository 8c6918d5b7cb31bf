#include "utils/disk/fuse/nodes.h"

#include <pthread.h>
#include <search.h>
#include <stdlib.h>

/* Its id for FUSE is its inode's address. */
struct node {
    struct inode *inode;
    uint64_t lookups;
};

struct volume *mounted_volume;

static pthread_mutex_t nodes_lock = PTHREAD_MUTEX_INITIALIZER;
static void *nodes; /* A tree for tsearch(3).  Guard: nodes_lock. */

static int compare_nodes(const void *left, const void *right)
{
    uintptr_t a = (uintptr_t)((const struct node *)left)->inode;
    uintptr_t b = (uintptr_t)((const struct node *)right)->inode;
    return (a > b) - (a < b);
}

static void free_node(void *node)
{
    if (node)
        inode_close(((struct node *)node)->inode);
    free(node);
}

struct inode *node_inode(fuse_ino_t id)
{
    return id == FUSE_ROOT_ID ? fs_root(mounted_volume) : (struct inode *)(uintptr_t)id;
}

fuse_ino_t node_remember(struct inode *inode)
{
    struct node *fresh = malloc(sizeof *fresh);
    if (!fresh) {
        inode_close(inode);
        return 0;
    }
    *fresh = (struct node){inode, 0};
    pthread_mutex_lock(&nodes_lock);
    struct node **found = tsearch(fresh, &nodes, compare_nodes);
    bool is_kept = found && *found == fresh;
    if (found)
        (*found)->lookups++;
    pthread_mutex_unlock(&nodes_lock);
    if (!is_kept)
        free_node(fresh);
    return found ? (uintptr_t)inode : 0;
}

void node_forget(fuse_ino_t id, uint64_t count)
{
    struct node *gone = NULL;
    pthread_mutex_lock(&nodes_lock);
    struct node **found = tfind(&(struct node){node_inode(id), 0}, &nodes, compare_nodes);
    if (found && ((*found)->lookups -= count) == 0) {
        gone = *found;
        tdelete(gone, &nodes, compare_nodes);
    }
    pthread_mutex_unlock(&nodes_lock);
    free_node(gone);
}

void nodes_forget_all(void)
{
    tdestroy(nodes, free_node);
    nodes = NULL;
}
