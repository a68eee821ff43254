#include "core/base/pool.h"

#include <pthread.h>
#include <stdbool.h>
#include <unistd.h>

#include "core/base/memory.h"

struct Pool {
    pthread_mutex_t lock;
    pthread_cond_t work_waiting, work_done;
    PoolTask *task;
    void *context;
    size_t task_count, taken, finished;
    bool stopping;
    int numbered, helper_count;
    pthread_t helpers[];
};

/* Called with the lock held, which it drops around each task. */
static void work(Pool *pool, int worker) {
    while (pool->taken < pool->task_count) {
        size_t task = pool->taken++;
        pthread_mutex_unlock(&pool->lock);
        pool->task(pool->context, task, worker);
        pthread_mutex_lock(&pool->lock);
        if (++pool->finished == pool->task_count)
            pthread_cond_signal(&pool->work_done);
    }
}

static void *help(void *argument) {
    Pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    int worker = ++pool->numbered;
    for (work(pool, worker); !pool->stopping; work(pool, worker))
        pthread_cond_wait(&pool->work_waiting, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

Pool *pool_create(int threads) {
    if (threads <= 0)
        threads = (int)MAX(1, sysconf(_SC_NPROCESSORS_ONLN));
    Pool *pool = memory_new(1, sizeof *pool + (size_t)threads * sizeof(pthread_t));
    pool->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    pool->work_waiting = pool->work_done = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    while (pool->helper_count < threads - 1 &&
           pthread_create(&pool->helpers[pool->helper_count], NULL, help, pool) == 0)
        pool->helper_count++;
    return pool;
}

int pool_threads(const Pool *pool) {
    return pool ? pool->helper_count + 1 : 1;
}

void pool_run(Pool *pool, size_t task_count, PoolTask *task, void *context) {
    if (pool_threads(pool) == 1 || task_count < 2) {
        for (size_t i = 0; i < task_count; i++)
            task(context, i, 0);
        return;
    }
    pthread_mutex_lock(&pool->lock);
    pool->task = task;
    pool->context = context;
    pool->task_count = task_count;
    pool->taken = pool->finished = 0;
    pthread_cond_broadcast(&pool->work_waiting);
    work(pool, 0);
    while (pool->finished < task_count)
        pthread_cond_wait(&pool->work_done, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}

void pool_destroy(Pool *pool) {
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->stopping = true;
    pthread_cond_broadcast(&pool->work_waiting);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->helper_count; i++)
        pthread_join(pool->helpers[i], NULL);
    free(pool);
}
