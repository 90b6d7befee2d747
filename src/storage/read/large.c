/*
 * large.c
 *	  Allocates large arrays so that the kernel can back them with huge pages.
 *
 * A statement gets such arrays fresh from the kernel, and faulting them in 4 kB at a time can take longer
 * than filling them, above all in a virtual machine.
 */
#include "postgres.h"

#include <sys/mman.h>

#include "storage/read/large.h"

#define HUGE_PAGE ((Size) 2 * 1024 * 1024)

/* The word before an array points to the chunk that it lies in. */
#define chunk_of(array) (((void **) (array))[-1])
#define HEADER MAXALIGN(sizeof(void *))

void *
gql_alloc_large(MemoryContext context, Size size)
{
	char *chunk;
	char *array;

#ifdef MADV_HUGEPAGE
	if (size >= HUGE_PAGE / 4)
	{
		size = TYPEALIGN(HUGE_PAGE, size);
		chunk = MemoryContextAllocHuge(context, HEADER + HUGE_PAGE + size);
		array = (char *) TYPEALIGN(HUGE_PAGE, chunk + HEADER);
		chunk_of(array) = chunk;
		(void) madvise(array, size, MADV_HUGEPAGE);
		return array;
	}
#endif
	chunk = MemoryContextAllocHuge(context, HEADER + size);
	array = chunk + HEADER;
	chunk_of(array) = chunk;
	return array;
}

void *
gql_alloc_large_zero(MemoryContext context, Size size)
{
	return memset(gql_alloc_large(context, size), 0, size);
}

void
gql_free_large(void *array)
{
	if (array != NULL)
		pfree(chunk_of(array));
}
