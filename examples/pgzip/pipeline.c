/* A fixed set of blocks goes round three queues, which bounds the memory:
 *
 *     empty -> reader -> filled -> compressors -> packed -> writer -> empty
 *
 * Compressors finish in any order. Each then waits, by threshold, for its block's turn to enter
 * `packed`. In RCV mode the one that was late moves the waiting blocks along with its own. */
#include "pipeline.h"

#include <errno.h>
#include <pthread.h>
#include <zlib.h>

#include <rcv/queue.h>

#include "../must.h"
#include "stop.h"

/* Deflate adds well under 1% to data that it cannot shrink. */
enum { BLOCK_BYTES = 128 * 1024, PACKED_BYTES = BLOCK_BYTES + BLOCK_BYTES / 8 };

struct block {
    uint64_t number;
    size_t size, packed_size;
    uLong crc;
    unsigned char data[BLOCK_BYTES], packed[PACKED_BYTES];
};

static struct block *blocks;
static rcv_queue_t *empty, *filled, *packed; /* of indexes into `blocks`, with room for all */
static rcv_t turn;                           /* its sequence number is the next block to go out */

static void *read_blocks(void *unused)
{
    int index;
    for (uint64_t number = 0; rcv_queue_pop_opts(empty, &index, &until_stopped) == 0; number++) {
        struct block *block = &blocks[index];
        block->number = number;
        if (!read_input(block->data, BLOCK_BYTES, &block->size) || block->size == 0)
            break;
        const bool last = block->size < BLOCK_BYTES;
        MUST(rcv_queue_try_push(filled, &index));
        if (last)
            break;
    }
    rcv_queue_close(filled);
    return unused;
}

/* A sync flush ends on a byte boundary, so the results can be joined into one stream. */
static int deflate_block(z_stream *stream, struct block *block)
{
    deflateReset(stream);
    stream->next_in = block->data;
    stream->avail_in = (uInt)block->size;
    stream->next_out = block->packed;
    stream->avail_out = PACKED_BYTES;
    if (deflate(stream, Z_SYNC_FLUSH) != Z_OK || stream->avail_out == 0)
        return ENOBUFS;
    block->packed_size = PACKED_BYTES - stream->avail_out;
    block->crc = crc32(0, block->data, (uInt)block->size);
    return 0;
}

static void pass_to_writer(void *index)
{
    MUST(rcv_queue_try_push(packed, index));
    rcv_advance(&turn, rcv_sequence(&turn) + 1);
}

static void *compress_blocks(void *unused)
{
    enum { RAW_DEFLATE = -MAX_WBITS, MEMORY_LEVEL = 8 };
    z_stream stream = {0};
    const int status = deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, RAW_DEFLATE,
                                    MEMORY_LEVEL, Z_DEFAULT_STRATEGY);
    must_succeed(status == Z_OK ? 0 : ENOMEM, "pgzip: cannot start zlib");

    for (int index; rcv_queue_pop_opts(filled, &index, &until_stopped) == 0;) {
        MUST(deflate_block(&stream, &blocks[index]));
        rcv_opts_t in_turn = until_stopped;
        in_turn.threshold = blocks[index].number;
        if (rcv_submit_opts(&turn, NULL, NULL, pass_to_writer, &index, &in_turn) != 0)
            break;
    }
    deflateEnd(&stream);
    return unused;
}

static void *write_blocks(void *arg)
{
    struct totals *totals = arg;
    for (int index; rcv_queue_pop_opts(packed, &index, &until_stopped) == 0;) {
        const struct block *block = &blocks[index];
        if (!write_output(block->packed, block->packed_size))
            break;
        totals->crc = (uint32_t)crc32_combine(totals->crc, block->crc, (z_off_t)block->size);
        totals->size += (uint32_t)block->size;
        MUST(rcv_queue_try_push(empty, &index));
    }
    return NULL;
}

struct totals pipeline_run(int compressors, unsigned mode)
{
    /* For each compressor one in hand and one waiting, and one at either end. */
    const size_t count = 2 * (size_t)compressors + 2;
    blocks = calloc(count, sizeof *blocks);
    must_succeed(blocks ? 0 : ENOMEM, "pgzip: cannot allocate blocks");
    MUST(rcv_init(&turn, mode));
    MUST(rcv_queue_create(&empty, count, sizeof(int), mode));
    MUST(rcv_queue_create(&filled, count, sizeof(int), mode));
    MUST(rcv_queue_create(&packed, count, sizeof(int), mode));
    for (int index = 0; index < (int)count; index++)
        MUST(rcv_queue_try_push(empty, &index));

    struct totals totals = {0};
    pthread_t reader, writer, threads[MAX_COMPRESSORS];
    MUST(pthread_create(&reader, NULL, read_blocks, NULL));
    MUST(pthread_create(&writer, NULL, write_blocks, &totals));
    for (int i = 0; i < compressors; i++)
        MUST(pthread_create(&threads[i], NULL, compress_blocks, NULL));

    MUST(pthread_join(reader, NULL));
    for (int i = 0; i < compressors; i++)
        MUST(pthread_join(threads[i], NULL));
    rcv_queue_close(packed);
    MUST(pthread_join(writer, NULL));

    rcv_queue_destroy(empty);
    rcv_queue_destroy(filled);
    rcv_queue_destroy(packed);
    MUST(rcv_destroy(&turn));
    free(blocks);
    return totals;
}
