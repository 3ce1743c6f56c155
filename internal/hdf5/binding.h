// What cgo cannot reach in libhdf5 by itself: macros, callbacks, and calls that differ by version.
#include <hdf5.h>
#include <stdint.h>
#include <stdlib.h>

#if !H5_VERSION_GE(1, 10, 3)
#error "libhdf5 1.10.3 or later is needed for direct chunk I/O"
#endif

#define QP_FILTER_ZSTD 32015

herr_t qp_start(void);
void qp_silence(void);
void qp_innermost_error(char *text, size_t size);
hid_t qp_create_file(const char *path);
hid_t qp_open_file(const char *path);
herr_t qp_read_chunk(hid_t dataset, const hsize_t *at, uint32_t *skipped, void *bytes, size_t size);
herr_t qp_list_links(hid_t file, size_t limit, char **names, size_t *size);
htri_t qp_chunk_exists(hid_t dataset, const hsize_t *at);
uint32_t qp_fletcher32(const unsigned char *bytes, size_t size);
