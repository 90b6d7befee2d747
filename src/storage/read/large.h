/*
 * large.h
 *	  Memory for arrays that may run to megabytes.
 */
#ifndef GQL_LARGE_H
#define GQL_LARGE_H

/*
 * It goes with its context, or by gql_free_large(), which accepts NULL.  pfree() and repalloc() do not apply.
 */
extern void *gql_alloc_large(MemoryContext context, Size size);
extern void *gql_alloc_large_zero(MemoryContext context, Size size);
extern void gql_free_large(void *array);

#endif /* GQL_LARGE_H */
