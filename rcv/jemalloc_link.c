/* Programs that were linked against release 1.0.0 name librcv-jemalloc.so.1, so it has to exist.
 * It must not depend on jemalloc: behind libc, jemalloc would supply operator new but not free. */
typedef int rcv_translation_unit_is_not_empty;
