package hdf5

// #include "binding.h"
import "C"

import (
	"cmp"
	"fmt"
	"unsafe"
)

// filterNames has the registered filters that h5py and its plug-ins offer.
var filterNames = map[C.H5Z_filter_t]string{
	4: "SZIP", 307: "bzip2", 32000: "LZF", 32001: "Blosc", 32004: "LZ4", 32008: "Bitshuffle", 32013: "ZFP", 32026: "Blosc2",
}

func filtersOf(creation C.hid_t) (filters []C.H5Z_filter_t) {
	for i := range C.H5Pget_nfilters(creation) {
		filters = append(filters, C.H5Pget_filter2(creation, C.uint(i), nil, nil, nil, 0, nil, nil))
	}
	return filters
}

// readDataset is H5Dread that names a missing filter. It looks for one only after a failure,
// since a writer skips an optional filter on the chunks that it does not shrink.
func (c *call) readDataset(dataset, memoryType, memorySpace, fileSpace C.hid_t, into unsafe.Pointer) C.herr_t {
	status := C.H5Dread(dataset, memoryType, memorySpace, fileSpace, C.H5P_DEFAULT, into)
	if c.err != nil || c.check(status) {
		return status
	}
	creation := c.own(C.H5Dget_create_plist(dataset))
	for i, filter := range filtersOf(creation) {
		if C.H5Zfilter_avail(filter) <= 0 {
			var stated [64]C.char
			C.H5Pget_filter2(creation, C.uint(i), nil, nil, nil, C.size_t(len(stated)-1), &stated[0], nil)
			c.err = fmt.Errorf("it needs the HDF5 filter %s (%d), which is not installed: write it with gzip or no compression, "+
				"or name the filter's folder in HDF5_PLUGIN_PATH", cmp.Or(filterNames[filter], fmt.Sprintf("%q", C.GoString(&stated[0]))), filter)
			break
		}
	}
	return status
}
