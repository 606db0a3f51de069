/* librcv-jemalloc.so has no code: it exists to depend on jemalloc. A program that links it loads
 * jemalloc one level below its own libraries, so malloc still resolves to the one it had. */
typedef int rcv_translation_unit_is_not_empty;
