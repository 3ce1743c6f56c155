#include "binding.h"
#include "_cgo_export.h"

#include <stdio.h>
#include <string.h>

// Decodes for H5Dread, which serves datasets that another program chunked differently.
static size_t zstd_filter(unsigned flags, size_t count, const unsigned values[], size_t size,
                          size_t *capacity, void **buffer) {
    (void)count;
    (void)values;
    if (!(flags & H5Z_FLAG_REVERSE))
        return 0;
    void *plain = NULL;
    size_t plain_size = qpDecodeZstd(*buffer, size, &plain);
    if (plain_size == 0)
        return 0;
    H5free_memory(*buffer);
    *buffer = plain;
    *capacity = plain_size;
    return plain_size;
}

herr_t qp_start(void) {
    // The variable is the one switch that every version obeys, and it overrides the others.
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1);
    H5dont_atexit();
    if (H5open() < 0)
        return -1;
    H5Z_class2_t zstd = {H5Z_CLASS_T_VERS, QP_FILTER_ZSTD, 1, 1, "zstd", NULL, NULL, zstd_filter};
    return H5Zregister(&zstd);
}

void qp_silence(void) { H5Eset_auto2(H5E_DEFAULT, NULL, NULL); }

struct message {
    char *text;
    size_t size;
};

static herr_t keep_first(unsigned depth, const H5E_error2_t *error, void *data) {
    struct message *message = data;
    if (depth == 0 && error->desc != NULL)
        snprintf(message->text, message->size, "%s", error->desc);
    return 0;
}

void qp_innermost_error(char *text, size_t size) {
    struct message message = {text, size};
    text[0] = 0;
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &message);
    H5Eclear2(H5E_DEFAULT);
}

// Closes a property list without wiping the error stack of the call that used it.
static void close_list(hid_t list) {
    hid_t errors = H5Eget_current_stack();
    H5Pclose(list);
    H5Eset_current_stack(errors);
}

// The 1.10 format has a checksum on every piece of metadata but the heaps of large objects.
// Attributes are therefore kept in the object header, however many there are.
// Without a block for small data, even the smallest chunk goes to the end of the file.
hid_t qp_create_file(const char *path) {
    hid_t creation = H5Pcreate(H5P_FILE_CREATE), access = H5Pcreate(H5P_FILE_ACCESS), file = -1;
    if (H5Pset_obj_track_times(creation, 0) >= 0 &&
        H5Pset_attr_phase_change(creation, 65535, 0) >= 0 &&
        H5Pset_small_data_block_size(access, 0) >= 0 &&
        H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110) >= 0)
        file = H5Fcreate(path, H5F_ACC_TRUNC, creation, access);
    close_list(creation);
    close_list(access);
    return file;
}

hid_t qp_open_file(const char *path) { return H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT); }

// From version 2 on the library is told the size of the buffer, and reads nothing if the chunk needs more.
herr_t qp_read_chunk(hid_t dataset, const hsize_t *at, uint32_t *skipped, void *bytes, size_t size) {
#if H5_VERS_MAJOR >= 2
    size_t needed = size;
    herr_t status = H5Dread_chunk2(dataset, H5P_DEFAULT, at, skipped, bytes, &needed);
    return needed == size ? status : -1;
#else
    (void)size;
    return H5Dread_chunk(dataset, H5P_DEFAULT, at, skipped, bytes);
#endif
}

// Slow, since the library walks the whole index.
htri_t qp_chunk_exists(hid_t dataset, const hsize_t *at) {
#if H5_VERSION_GE(1, 10, 5)
    unsigned skipped;
    haddr_t address;
    hsize_t size;
    if (H5Dget_chunk_info_by_coord(dataset, at, &skipped, &address, &size) < 0)
        return -1;
    return size > 0;
#else
    return -1;
#endif
}

struct listing {
    FILE *stream;
    size_t room;
};

static herr_t list_link(hid_t group, const char *name, const H5L_info_t *link, void *data) {
    (void)group;
    struct listing *listing = data;
    if (link->type != H5L_TYPE_HARD && link->type != H5L_TYPE_SOFT)
        return 0;
    if (listing->room-- == 0)
        return 1;
    return fwrite(name, strlen(name) + 1, 1, listing->stream) == 1 ? 0 : -1;
}

// Lists the paths of all links within the file, each ended by a NUL. The caller frees them.
// The result is positive if there are more than the limit. The library visits each group once, so cycles do no harm.
herr_t qp_list_links(hid_t file, size_t limit, char **names, size_t *size) {
    struct listing listing = {open_memstream(names, size), limit};
    if (listing.stream == NULL)
        return -1;
    herr_t status = H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, list_link, &listing);
    return fclose(listing.stream) == 0 ? status : -1;
}
