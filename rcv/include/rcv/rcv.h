/* A remote condition variable (RCV): a lock and a condition variable in one. A waiting thread hands
 * over a predicate, the function that tests its condition, and may add an action, the function to
 * run once that is true. The thread that holds the lock evaluates the predicate, and by default
 * runs the action too.
 *
 *     static rcv_t r = RCV_INIT;
 *     static bool has_funds(void *amount) { return balance >= *(int *)amount; }
 *     static void withdraw(void *amount) { balance -= *(int *)amount; }
 *
 *     rcv_submit(&r, has_funds, &amount, withdraw, &amount);   // one thread
 *
 *     rcv_lock(&r);                                            // another
 *     balance += 100;
 *     rcv_unlock(&r);                                          // runs withdraw
 *
 * A waiter is ready when its predicate is true. A signal chooses ready waiters, which are then
 * woken. A post is an action that its caller does not wait for, and the backlog is an object's
 * posts that have not started.
 *
 * A NULL predicate is always true. A waiting call that returns 0 has run its action once, and the
 * action's writes are visible. After an error the action has not run and never will. POSIX signals
 * do not end a wait, and no call here is a cancellation point, though the caller's own action may
 * contain one.
 */
#ifndef RCV_RCV_H
#define RCV_RCV_H

#include <rcv/cancel.h>
#include <rcv/common.h>
#include <rcv/stats.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct RCV_OPAQUE RCV_CAPABILITY rcv_s {
    uint64_t opaque[8];
} rcv_t;

/* clang-format off */
#define RCV_INIT {{0}}
/* clang-format on */

#define RCV_MODE_RCV 0U
#define RCV_MODE_DCE 1U
#define RCV_MANUAL_SIGNAL 2U

/** rcv_init, rcv_destroy - set up and retire a remote condition variable
 *
 * `flags` is a mode, optionally with RCV_MANUAL_SIGNAL. In RCV_MODE_RCV the lock holder runs a
 * waiting action. In RCV_MODE_DCE (delegated condition evaluation) it only evaluates the predicate,
 * and the waiter takes the lock and runs its own action. RCV_INIT or zeroed memory is an object in
 * RCV_MODE_RCV. The object must not be copied or moved while in use.
 *
 * Waiters without a key are signalled at every unlock and after every action. With
 * RCV_MANUAL_SIGNAL only rcv_signal() and its siblings choose them.
 *
 * A chosen waiter that needs the lock itself, in DCE mode or in rcv_wait(), takes time to wake.
 * Other threads, and waiters that later calls choose, may go first. If its predicate is then false,
 * it waits again in its old place.
 *
 * The child of a fork calls rcv_init() on each object that it will use, and never rcv_unlock().
 *
 * rcv_destroy() frees the object's index of waiters and its buffers for posts. A thread whose call
 * has returned may destroy the object while the thread that served it is still returning.
 *
 * Errors:
 *   EINVAL  `r` is NULL, or `flags` has an unknown bit.
 *   EBUSY   rcv_destroy(): the lock is held, or waiters, pending posts or a server remain.
 */
RCV_API int rcv_init(rcv_t *r, unsigned flags);
RCV_API int rcv_destroy(rcv_t *r);

/** rcv_lock, rcv_lock_opts, rcv_trylock, rcv_unlock - lock and unlock
 *
 * rcv_lock() waits for the lock, and the thread's earlier plain posts have run when it returns.
 * rcv_lock_opts() also takes `deadline`, `clock` and `cancel`, which end that wait. rcv_trylock()
 * takes the lock only if it is free and there is no backlog. After an error the caller holds
 * nothing. The lock is not recursive. A running thread may overtake one that is still waking, but a
 * thread that has woken in vain a few times gets the lock handed to it.
 *
 * rcv_unlock() first runs the backlog and, in RCV mode, the actions that are ready. After
 * rcv_trylock(), or a lock with a deadline or a token, it leaves the backlog to a poster that is
 * coming for it.
 *
 * Errors:
 *   ETIMEDOUT  The deadline passed.
 *   ECANCELED  The token fired.
 *   EBUSY      rcv_trylock(): another thread holds the lock, or there is a backlog.
 *   EDEADLK    Locking from the holder, or from one of the object's callbacks.
 *   EPERM      rcv_unlock() without the lock, or from one of the object's callbacks.
 *   EINVAL     `r` is NULL, or an option is bad.
 */
RCV_API int rcv_lock(rcv_t *r) RCV_ACQUIRES(r);
RCV_API int rcv_lock_opts(rcv_t *r, const rcv_opts_t *opts) RCV_TRY_ACQUIRES(r);
RCV_API int rcv_trylock(rcv_t *r) RCV_TRY_ACQUIRES(r);
RCV_API int rcv_unlock(rcv_t *r) RCV_RELEASES(r);

/** rcv_read_lock, rcv_read_lock_opts, rcv_read_trylock, rcv_read_unlock - share the lock
 *
 * Any number of readers hold the lock together. A reader must not change the protected state, so
 * its unlock signals nobody. It may call rcv_wait() and rcv_post(). Its thread's earlier plain
 * posts have run when it gets the lock.
 *
 * Once a writer, a submitted action or a post is waiting, new readers wait too, and the last reader
 * to leave runs the actions and posts. Limits and tries are as for rcv_lock_opts() and
 * rcv_trylock().
 *
 * A reader that locks, submits or waits for a future on the same object gets an error, and its
 * signals do nothing. It may take the read lock again unless it would have to wait. Do not rely on
 * these checks under more than four read locks at a time: under a fifth, misuse may hang, and a
 * post blocks where it would get EAGAIN. A reader's writes and its own predicate are never checked.
 *
 * Errors:
 *   ETIMEDOUT  The deadline passed.
 *   ECANCELED  The token fired.
 *   EBUSY      rcv_read_trylock(): a writer has the lock or is waiting, or there is a backlog.
 *   EDEADLK    Locking from the writer or from one of the object's callbacks. Or locking again as a
 *              reader, while a writer or a post is waiting.
 *   EAGAIN     The read lock is held about a million times.
 *   EPERM      rcv_read_unlock() by a thread that is not a reader.
 *   EINVAL     `r` is NULL, or an option is bad.
 */
RCV_API int rcv_read_lock(rcv_t *r) RCV_ACQUIRES_SHARED(r);
RCV_API int rcv_read_lock_opts(rcv_t *r, const rcv_opts_t *opts) RCV_TRY_ACQUIRES_SHARED(r);
RCV_API int rcv_read_trylock(rcv_t *r) RCV_TRY_ACQUIRES_SHARED(r);
RCV_API int rcv_read_unlock(rcv_t *r) RCV_RELEASES_SHARED(r);

/** rcv_wait, rcv_wait_opts - wait until a predicate holds, and keep the lock
 *
 * The caller holds the lock, and holds it again on return, after an error too. On 0 the predicate
 * is true. The options are `deadline`, `clock`, `cancel`, `key` and `threshold`, see rcv_opts_t.
 *
 * A reader returns as a reader, so a writer can keep it past its deadline. To avoid that, a reader
 * sets RCV_READER_GIVES_UP in `flags`, and then holds nothing after an error.
 *
 * With a NULL `pred` and no threshold, the call sleeps until the next signal, and may return early.
 * Use that only with RCV_MANUAL_SIGNAL, since otherwise every unlock is a signal.
 *
 * Errors:
 *   ETIMEDOUT  The deadline passed and the predicate is false.
 *   ECANCELED  The token fired.
 *   EPERM      The caller does not hold the lock.
 *   EDEADLK    The caller is one of the object's callbacks, or holds the read lock twice.
 *   EINVAL     `r` is NULL, or an option is bad.
 */
RCV_API int rcv_wait(rcv_t *r, rcv_pred_fn pred, void *arg) RCV_REQUIRES_SHARED(r);
RCV_API int rcv_wait_opts(rcv_t *r, rcv_pred_fn pred, void *arg, const rcv_opts_t *opts)
    RCV_REQUIRES_SHARED(r);

/** rcv_wait_action, rcv_wait_action_opts - finish a critical section with a guarded action
 *
 * The caller holds the lock. `action(action_arg)` runs under it, directly after `pred(pred_arg)`
 * was found true. The call unlocks before it returns, even after an error, unless that is EPERM or
 * EDEADLK. Options and errors are those of rcv_wait_opts(), except that a wait ends as in
 * rcv_submit_opts(). A NULL `action` is EINVAL.
 */
RCV_API int rcv_wait_action(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                            void *action_arg) RCV_RELEASES(r);
RCV_API int rcv_wait_action_opts(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                                 void *action_arg, const rcv_opts_t *opts) RCV_RELEASES(r);

/** rcv_submit, rcv_submit_opts - run a guarded action and wait for it
 *
 * The caller does not hold the lock. `action(action_arg)` runs under it, directly after
 * `pred(pred_arg)` was found true. In RCV mode a caller that finds the lock held may leave both to
 * the holder and never take it.
 *
 * The options are `deadline`, `clock`, `cancel`, `key` and `threshold`, see rcv_opts_t. The
 * deadline and the token also end the wait for the lock. Success wins a race with them, so a call
 * may return late: one that has been chosen waits for its action, and one whose deadline has passed
 * may wait briefly for the lock to take a last look at its predicate.
 *
 * Errors:
 *   ETIMEDOUT  The deadline passed.
 *   ECANCELED  The token fired.
 *   EDEADLK    The caller holds the lock, or is one of the object's callbacks.
 *   EINVAL     `r` or `action` is NULL, or an option is bad.
 */
RCV_API int rcv_submit(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                       void *action_arg) RCV_EXCLUDES(r);
RCV_API int rcv_submit_opts(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                            void *action_arg, const rcv_opts_t *opts) RCV_EXCLUDES(r);

/** rcv_signal, rcv_broadcast, rcv_signal_key, rcv_broadcast_key - choose waiters that are ready
 *
 * rcv_signal() chooses the oldest waiter whose predicate holds, with or without a key.
 * rcv_broadcast() goes on, oldest first, until no waiter is ready. The key forms look only at
 * waiters with that `key`, in constant expected time; key 0 stands for the waiters that have none.
 * A caller that does not hold the lock takes it for the length of the call.
 *
 * They return how many they chose. In RCV mode those waiters' actions have run by then, so read the
 * protected state again. The waiters are woken after the unlock, and act in the order chosen.
 *
 * The count is a lower bound. A signal from inside an action is served after that action and
 * returns 0. A broadcast that chooses waiters in DCE mode or in rcv_wait() goes on after they have
 * had the lock, and a later call's waiters may act before them. So an action that can make a keyed
 * or manually signalled waiter ready should signal it.
 */
RCV_API size_t rcv_signal(rcv_t *r);
RCV_API size_t rcv_broadcast(rcv_t *r);
RCV_API size_t rcv_signal_key(rcv_t *r, uint64_t key);
RCV_API size_t rcv_broadcast_key(rcv_t *r, uint64_t key);

/** rcv_advance, rcv_sequence - choose the waiters whose threshold is reached
 *
 * An object has a sequence number, which starts at 0 and never falls. A call with the `threshold`
 * option waits until the number is at least that high. rcv_advance() raises the number to
 * `sequence`, unless it is already that high, and returns how many waiters it chose. It takes those
 * whose threshold is now reached, lowest threshold first and then oldest first, in amortized
 * logarithmic time each. It chooses each whose predicate is true, and the others go on as ordinary
 * waiters. The lock and the use inside an action are as for rcv_signal(), with either kind of
 * signalling.
 *
 * Actions run in that order in both modes. Where a chosen waiter must first wake and take the lock,
 * the advance may go on after it, and the result leaves out the waiters that are chosen then.
 *
 * rcv_sequence() reads the number, with or without the lock.
 */
RCV_API size_t rcv_advance(rcv_t *r, uint64_t sequence);
RCV_API uint64_t rcv_sequence(const rcv_t *r);

/** rcv_post, rcv_post_opts - hand over an action without waiting for its result
 *
 * rcv_post() has `action` run under the lock once `pred(pred_arg)` is true, and does not wait for
 * that. `action` gets a copy of the `size` bytes at `data`, aligned for any standard type, or NULL
 * if `data` is NULL and `size` is 0. `pred_arg` is not copied, and must outlive the post.
 *
 * A post without a predicate or threshold is called plain. Plain posts run in the order in which
 * they were made, and before their thread's next lock or submit on that object.
 *
 * On an idle object the caller runs a ready post at once. Otherwise the post joins the backlog,
 * which the server or whoever unlocks runs. A post from an action runs once that thread has
 * unlocked, or earlier if the action goes on to wait. A caller that holds no rcv lock may wait up
 * to 100 ms to take a backlog over from its holder, and then runs it.
 *
 * The bound on an object's pending posts is RCV_POST_MAX_COUNT of them, or RCV_POST_MAX_BYTES of
 * their data with each rounded up to whole KiB. At the bound a plain post is accepted, and its
 * thread waits for the backlog to shrink once it has left any action. Any other post gets EAGAIN,
 * and so does one from the object's own holder, reader or action.
 *
 * Plain posts of up to 1 KiB, without `future` or `discard`, are kept in buffers that the object
 * reuses. Those of up to 64 bytes allocate nothing in the steady state.
 *
 * The options are `key`, `threshold`, `future` and `discard`. If `future` is set, it receives a
 * handle, see rcv_future_wait(). If the post is accepted but never runs, `discard` gets the copy in
 * place of `action`, on the thread that dropped the post. After an error neither is called.
 *
 * Errors:
 *   EAGAIN   The post was refused at the bound.
 *   ENOMEM   There was no memory, and nothing has changed.
 *   EDEADLK  The caller is one of the object's predicates.
 *   EINVAL   `r` or `action` is NULL, only one of `data` and `size` is zero, `size` overflows, or
 *            an option is bad.
 */
#define RCV_POST_MAX_COUNT 4096
#define RCV_POST_MAX_BYTES 4194304
RCV_API int rcv_post(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                     const void *data, size_t size);
RCV_API int rcv_post_opts(rcv_t *r, rcv_pred_fn pred, void *pred_arg, rcv_action_fn action,
                          const void *data, size_t size, const rcv_opts_t *opts);

/** rcv_serve - lend the calling thread to an object, to run its posts
 *
 * The caller becomes the object's server: while the call lasts it runs the posts, and posters only
 * add to the backlog. This suits a program with a core to spare, since the protected state stays in
 * that core's cache. Other threads can still lock, submit and wait. The server sleeps when there is
 * nothing to do. It also runs what its actions post to objects without a server, and if it has to
 * sleep there, other threads may run its posts meanwhile.
 *
 * The options are `deadline`, `clock` and `cancel`, and without a deadline or a token the call
 * never returns. Once ended it runs what is left of the backlog, until a holder or the next poster
 * takes that over. So it does not return while nothing but its own actions keep posting.
 *
 * Errors:
 *   ECANCELED  The token fired.
 *   ETIMEDOUT  The deadline passed.
 *   EBUSY      The object has a server already.
 *   EDEADLK    The caller holds the lock, or is one of the object's callbacks.
 *   ENOMEM     No memory for the object's backlog.
 *   EINVAL     `r` is NULL, or an option is bad.
 */
RCV_API int rcv_serve(rcv_t *r, const rcv_opts_t *opts) RCV_EXCLUDES(r);

/** rcv_discard_posts - drop every pending post
 *
 * Withdraws each post that has not started, as rcv_future_withdraw() would, and returns how many.
 * Use it before rcv_destroy() when predicates may never come true. The lock may be held or not.
 */
RCV_API size_t rcv_discard_posts(rcv_t *r);

/** rcv_future_wait, rcv_future_poll, rcv_future_data - learn the outcome of a post
 *
 * A future is the handle that rcv_post_opts() gives for a post. rcv_future_wait() returns 0 once
 * the post's action has run and the thread that ran it has unlocked. It runs the post
 * itself if no other thread is there to do so. Any number of threads may wait. `opts` may be NULL,
 * or give `deadline`, `clock` and `cancel`, which end the wait and leave the post pending.
 * rcv_future_poll() never blocks.
 *
 * rcv_future_data() returns the post's copy of its data, in which the action can leave a result.
 * Read it after the post has run, and before rcv_future_release().
 *
 * Errors:
 *   EAGAIN     rcv_future_poll(): the post is still pending.
 *   ENOENT     The post was withdrawn or discarded, and never runs.
 *   ETIMEDOUT  The deadline passed.
 *   ECANCELED  The token fired.
 *   EDEADLK    rcv_future_wait() on a pending post by the object's holder or its callbacks.
 *   EINVAL     `future` is NULL, or an option is bad.
 */
RCV_API int rcv_future_wait(rcv_future_t *future, const rcv_opts_t *opts);
RCV_API int rcv_future_poll(const rcv_future_t *future);
RCV_API void *rcv_future_data(rcv_future_t *future);

/** rcv_future_withdraw, rcv_future_release - take a post back, or give up its handle
 *
 * When rcv_future_withdraw() returns 0, the action never runs and `discard` has been called. It
 * does not wait for the lock.
 *
 * Call rcv_future_release() once for every handle, when no other call is using it. A pending post
 * stays pending. A handle may outlive its object. A NULL handle is ignored.
 *
 * Errors:
 *   EALREADY  The action has started, or the post was already withdrawn or discarded.
 *   EINVAL    `future` is NULL.
 */
RCV_API int rcv_future_withdraw(rcv_future_t *future);
RCV_API void rcv_future_release(rcv_future_t *future);

/** rcv_dump - print who holds an object and who waits on what
 *
 * Writes the mode, the holder and one line for each waiter and pending post to the descriptor `fd`.
 * Threads appear by the number that gdb shows as LWP, callbacks by address. It needs no lock, runs
 * no callback and allocates nothing, so it works on a stopped program: `call rcv_dump(&r, 2)`. The
 * object stalls while a write blocks. The text is for people, and may change.
 *
 * Errors:
 *   EBUSY   A thread is in the middle of changing the lists, so they were left out.
 *   EINVAL  `r` is NULL.
 *   EBADF   Or any other error of write(2).
 */
RCV_API int rcv_dump(rcv_t *r, int fd);

/** rcv_allocator - name the allocator behind posts and queues
 *
 * Returns "jemalloc" if the library was built for jemalloc and that is the process's allocator, and
 * then calls mallocx and sdallocx. Otherwise it returns "libc", and calls the process's malloc
 * family, whoever provides it. The answer never changes while the library is loaded.
 */
RCV_API const char *rcv_allocator(void);

#ifdef __cplusplus
}
#endif

#endif
