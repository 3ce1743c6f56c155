//go:build mpi

package mpi

/*
#include <mpi.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

// MPI's handles are macros, and their types differ between libraries.
static int qp_start(int *rank, int *size) {
	int level = MPI_THREAD_SINGLE;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
	return level >= MPI_THREAD_SERIALIZED;
}

enum { qp_send, qp_send_heard, qp_receive, qp_merge };

static MPI_Request *qp_begin(int kind, void *bytes, int count, int peer, int tag) {
	MPI_Request *request = malloc(sizeof *request);
	switch (kind) {
	case qp_send: MPI_Isend(bytes, count, MPI_BYTE, peer, tag, MPI_COMM_WORLD, request); break;
	case qp_send_heard: MPI_Issend(bytes, count, MPI_BYTE, peer, tag, MPI_COMM_WORLD, request); break;
	case qp_receive: MPI_Irecv(bytes, count, MPI_BYTE, peer, tag, MPI_COMM_WORLD, request); break;
	case qp_merge: MPI_Iallreduce(MPI_IN_PLACE, bytes, (count + 7) / 8, MPI_UINT64_T, MPI_BOR, MPI_COMM_WORLD, request); break;
	}
	return request;
}

static int qp_done(MPI_Request *request) {
	int done;
	MPI_Test(request, &done, MPI_STATUS_IGNORE);
	if (done) free(request);
	return done;
}

// Unlike that of malloc, this memory goes back to the system when it is released.
static void *qp_map(size_t size) {
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	return memory == MAP_FAILED ? NULL : memory;
}

static int qp_waiting(int tag, int *from, int *count) {
	int found;
	MPI_Status status;
	MPI_Iprobe(MPI_ANY_SOURCE, tag, MPI_COMM_WORLD, &found, &status);
	if (found) {
		*from = status.MPI_SOURCE;
		MPI_Get_count(&status, MPI_BYTE, count);
	}
	return found;
}
*/
import "C"

import (
	"strings"
	"sync"
	"time"
	"unsafe"

	"quarkpipe/cmd/internal/cli"
)

// library lets one thread at a time into MPI. No call blocks, so none holds it for long.
// MPI's own errors are fatal: it reports them, and ends the job.
var library sync.Mutex

// Library names the MPI of this build, or is empty.
func Library() string {
	var text [C.MPI_MAX_LIBRARY_VERSION_STRING]C.char
	var length C.int
	C.MPI_Get_library_version(&text[0], &length)
	name, _, _ := strings.Cut(strings.ReplaceAll(C.GoString(&text[0]), ",", "\n"), "\n")
	return strings.Join(strings.Fields(name), " ")
}

// start and stop are to run on one thread.
func start() (rank, size int, takesThreads bool) {
	var r, s C.int
	takesThreads = C.qp_start(&r, &s) != 0
	return int(r), int(s), takesThreads
}

// stop keeps the library for good.
func stop() {
	library.Lock()
	C.MPI_Finalize()
}

type operation C.int

const (
	send operation = C.qp_send
	// sendHeard is done only when the peer has taken the message.
	sendHeard operation = C.qp_send_heard
	receive   operation = C.qp_receive
	// merge reads on to a multiple of eight bytes.
	merge operation = C.qp_merge
)

// largestPiece is within MPI's count of 32 bits.
const largestPiece = 1 << 30

// transfer is an operation under way, in pieces.
type transfer []*C.MPI_Request

// begin takes memory from allocate.
func begin(kind operation, bytes []byte, peer, tag int) (t transfer) {
	library.Lock()
	defer library.Unlock()
	for first := 0; first < len(bytes); first += largestPiece {
		t = append(t, C.qp_begin(C.int(kind), unsafe.Pointer(&bytes[first]), C.int(min(largestPiece, len(bytes)-first)), C.int(peer), C.int(tag)))
	}
	return t
}

// wait spins at first, unless another rank needs the processor, and then naps between its tests.
// On a virtual machine, a rank that never rests loses its processor for much longer.
func (t transfer) wait() {
	const spinning, napMicroseconds = 2 * time.Millisecond, 20
	began := time.Now()
	t.waitWith(func() {
		if cli.Crowded() || time.Since(began) > spinning {
			C.usleep(napMicroseconds)
		}
	})
}

func (t transfer) waitWith(pause func()) {
	done := func(request *C.MPI_Request) bool {
		library.Lock()
		defer library.Unlock()
		return C.qp_done(request) != 0
	}
	for _, request := range t {
		for !done(request) {
			pause()
		}
	}
}

// waiting looks for a message with a tag, and so also moves all others. The caller holds the library.
func waiting(tag int) (from, bytes int, found bool) {
	var peer, count C.int
	found = C.qp_waiting(C.int(tag), &peer, &count) != 0
	return int(peer), int(count), found
}

const page = 4096

// allocate returns C's memory, in whole pages. MPI must not see Go's: it remembers the pages that it has
// given to the network card, and would not notice that the collector has handed them back to the system.
func allocate(bytes int) []byte {
	size := (bytes/page + 1) * page
	memory := C.qp_map(C.size_t(size))
	if memory == nil {
		return nil
	}
	return unsafe.Slice((*byte)(memory), size)[:bytes]
}

func release(bytes []byte) { C.munmap(unsafe.Pointer(unsafe.SliceData(bytes)), C.size_t(cap(bytes))) }
