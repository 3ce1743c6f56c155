package cli

/*
#define _GNU_SOURCE
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

// This runs before the Go runtime, which dies with a stack dump if it cannot reserve its address space.
__attribute__((constructor)) static void fit_address_space(void) {
	const struct { int resource; const char *flag; rlim_t least; } limits[] = {
		{RLIMIT_AS, "-v", 1000 << 20}, {RLIMIT_DATA, "-d", 200 << 20},
	};
	for (int i = 0; i < 2; i++) {
		struct rlimit limit;
		if (getrlimit(limits[i].resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
		if (limit.rlim_cur < limits[i].least) {
			fprintf(stderr, "%s: it needs %lu MB of memory to start, and ulimit %s allows %lu MB\n", program_invocation_short_name,
				(unsigned long)(limits[i].least / 1000000), limits[i].flag, (unsigned long)(limit.rlim_cur / 1000000));
			_exit(1);
		}
		// Each thread would reserve a heap of 64 MB for C, and a stack as large as the shell's.
#ifdef M_ARENA_MAX
		mallopt(M_ARENA_MAX, 1);
#endif
		pthread_attr_t attributes;
		if (pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, 1 << 20) == 0)
			pthread_setattr_default_np(&attributes);
	}
}
*/
import "C"
