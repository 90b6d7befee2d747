/*
 * guarded_palloc.c
 *	  Makes the extension's allocations visible to AddressSanitizer.  Only the sanitizer build links it.
 *
 * An AllocSet cuts small chunks out of large blocks, where an overrun or a use after a reset goes unseen.
 * But it gives a large chunk a malloc() of its own.  So each request is padded until it is large, and the
 * padding is poisoned.  The linker's --wrap sends the extension's calls here; PostgreSQL's own stay as they
 * are.
 */
#include "postgres.h"

#include <sanitizer/asan_interface.h>

#include "nodes/memnodes.h"
#include "utils/memutils.h"

#define PADDING (ALLOCSET_SEPARATE_THRESHOLD + 8)

/* In one context, so that a large query still fits in memory. */
#define MOST_PADDED_BYTES (32 * 1024 * 1024)

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker fixes these names */
extern void *__real_MemoryContextAlloc(MemoryContext context, Size size);
extern void *__real_repalloc(void *chunk, Size size);
extern void *__wrap_MemoryContextAlloc(MemoryContext context, Size size);
extern void *__wrap_MemoryContextAllocZero(MemoryContext context, Size size);
extern void *__wrap_palloc(Size size);
extern void *__wrap_palloc0(Size size);
extern void *__wrap_repalloc(void *chunk, Size size);

static Size
padding_for(MemoryContext context, Size size)
{
	if (!IsA(context, AllocSetContext) || size > MOST_PADDED_BYTES ||
		MemoryContextMemAllocated(context, false) > MOST_PADDED_BYTES)
		return 0;
	return size < PADDING ? PADDING - size : 0;
}

static void *
poisoned(char *chunk, Size size, Size padding)
{
	ASAN_POISON_MEMORY_REGION(chunk + size, padding);
	return chunk;
}

void *
__wrap_MemoryContextAlloc(MemoryContext context, Size size)
{
	Size padding = padding_for(context, size);

	return poisoned(__real_MemoryContextAlloc(context, size + padding), size, padding);
}

void *
__wrap_MemoryContextAllocZero(MemoryContext context, Size size)
{
	return memset(__wrap_MemoryContextAlloc(context, size), 0, size);
}

void *
__wrap_palloc(Size size)
{
	return __wrap_MemoryContextAlloc(CurrentMemoryContext, size);
}

void *
__wrap_palloc0(Size size)
{
	return __wrap_MemoryContextAllocZero(CurrentMemoryContext, size);
}

void *
__wrap_repalloc(void *chunk, Size size)
{
	Size padding = padding_for(GetMemoryChunkContext(chunk), size);

	return poisoned(__real_repalloc(chunk, size + padding), size, padding);
}
/* NOLINTEND(bugprone-reserved-identifier) */
