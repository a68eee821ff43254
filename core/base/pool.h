/* Threads for work that splits into numbered tasks. Which thread runs a task is arbitrary, so a task
 * must write only to its own part of the result. One caller at a time; a NULL pool has one thread. */
#pragma once

#include <stddef.h>

typedef struct Pool Pool;

/* `worker` is below pool_threads, for choosing scratch memory. */
typedef void PoolTask(void *context, size_t task, int worker);

/* 0 asks for one thread per core. If the system refuses threads, the pool has fewer. */
Pool *pool_create(int threads);
int pool_threads(const Pool *pool);

/* Returns when all are done. Waking a thread costs some 20 microseconds: pass NULL for smaller jobs. */
void pool_run(Pool *pool, size_t task_count, PoolTask *task, void *context);
void pool_destroy(Pool *pool);
