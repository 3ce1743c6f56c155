// Under ulimit -v or -d, the Go runtime dies with a stack dump when it runs out of addresses, and Go code cannot
// prevent that. So this runs before the runtime starts, and has such a death reported in one line.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

// users_stderr is the user's standard error if descriptor 2 has been turned to the watcher, and else -1.
int users_stderr = -1;

static int from_runtime;
static char limit_text[64];

static int reports_no_memory(const char *line) {
	const char *signs[] = {"out of memory", "cannot allocate", "failed to reserve", "pthread_create failed"};
	for (size_t i = 0; i < sizeof signs / sizeof *signs; i++)
		if (strstr(line, signs[i])) return 1;
	if (strncmp(line, "SIGSEGV", 7) != 0) return 0;
	// The collector uses some memory without asking whether it got it.
	const size_t little = 4 << 20;
	void *trial = mmap(NULL, little, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	return trial == MAP_FAILED || munmap(trial, little) != 0;
}

// watch passes on what is written to descriptor 2, a line at a time, but for the first sign of the runtime's death.
static void *watch(void *unused) {
	static char line[2 * 4096 + 1];
	size_t length = 0;
	for (ssize_t n; (n = read(from_runtime, line + length, 4096)) > 0;) {
		line[length += n] = 0;
		if (reports_no_memory(line)) {
			dprintf(users_stderr, "%s: the work needs more memory, and %s\n", program_invocation_short_name, limit_text);
			_exit(1);
		}
		if (line[length - 1] == '\n' || length >= 4096) {
			dprintf(users_stderr, "%s", line);
			length = 0;
		}
	}
	return unused;
}

// The pipe holds a single write, so the runtime cannot finish its dump and exit before the watcher has seen it.
static void start_watcher(void) {
	int ends[2], saved = fcntl(2, F_DUPFD_CLOEXEC, 10);
	if (saved < 0 || pipe2(ends, O_DIRECT | O_CLOEXEC) != 0) return;
	fcntl(ends[0], F_SETPIPE_SZ, 4096);
	from_runtime = ends[0];
	sigset_t all, before;
	pthread_t watcher;
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	if (pthread_create(&watcher, NULL, watch, NULL) == 0 && dup2(ends[1], 2) == 2) users_stderr = saved;
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	close(ends[1]);
}

// Each thread would reserve a heap of 64 MB for C, and a stack as large as the shell's.
static void reserve_little(void) {
#ifdef M_ARENA_MAX
	mallopt(M_ARENA_MAX, 1);
#endif
	pthread_attr_t attributes;
	if (pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, 1 << 20) == 0)
		pthread_setattr_default_np(&attributes);
}

__attribute__((constructor)) static void heed_ulimit(void) {
	// The least sizes are those that package ulimit takes as reserved.
	const struct {
		int resource;
		const char *flag;
		rlim_t least;
	} limits[] = {{RLIMIT_DATA, "-d", 100 << 20}, {RLIMIT_AS, "-v", 1400 << 20}};
	rlim_t tightest = RLIM_INFINITY;
	for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
		struct rlimit limit;
		if (getrlimit(limits[i].resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
		if (limit.rlim_cur < limits[i].least || limit.rlim_cur - limits[i].least < tightest) {
			snprintf(limit_text, sizeof limit_text, "ulimit %s allows %.2f GB", limits[i].flag, limit.rlim_cur / 1e9);
			tightest = limit.rlim_cur - limits[i].least;
		}
		if (limit.rlim_cur < limits[i].least) {
			dprintf(2, "%s: it needs %.2f GB of memory to start, and %s\n", program_invocation_short_name, limits[i].least / 1e9, limit_text);
			_exit(1);
		}
	}
	if (tightest != RLIM_INFINITY) {
		reserve_little();
		start_watcher();
	}
}
