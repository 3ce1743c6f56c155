package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/term"
)

// DeadStage ends the errors whose cause lies with another command.
const DeadStage = "an earlier stage of the pipeline probably died"

// Input is a regular file to read: the user's own, or a copy of what came through a pipe.
type Input struct {
	// Path is the file to open.
	Path string
	// Name is what to call it in a message.
	Name string
	// Spooled says that Path is temporary, and so must not be recorded in any output.
	Spooled bool
}

// Close frees the disk space of a spooled input. Main does so at the latest.
func (in *Input) Close() {
	if in.Spooled {
		removeTemporary(in.Path)
	}
}

// OpenInput is OpenInputs for an argument that must hold exactly one file.
func OpenInput(screen Screen, arg string) (*Input, error) {
	inputs, err := OpenInputs(screen, arg)
	if err != nil {
		return nil, err
	}
	if len(inputs) > 1 {
		return nil, fmt.Errorf("%s holds %d HDF5 files, one after another; want one", inputName(arg), len(inputs))
	}
	return inputs[0], nil
}

// OpenInputs makes regular files of its arguments, in order. No argument, "" and "-" mean standard
// input. Pipes are spooled through the temporary folder. Where HDF5 files follow one another in
// one argument, each becomes an Input. Empty input and truncated HDF5 are errors.
func OpenInputs(screen Screen, args ...string) ([]*Input, error) {
	if len(args) == 0 {
		args = []string{"-"}
	}
	var inputs []*Input
	stdinUsed := false
	for _, arg := range args {
		if isStandard(arg) && stdinUsed {
			return nil, errors.New("standard input is named twice, but can be read only once")
		}
		stdinUsed = stdinUsed || isStandard(arg)
		found, err := openArgument(arg, screen)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, found...)
	}
	return inputs, nil
}

// ReadText returns an input's name, and its content up to one byte past a limit.
func ReadText(arg string, limit int64) (data []byte, name string, err error) {
	in, err := OpenInput(func([]byte) (int64, error) { return limit + 1, nil }, arg)
	if err != nil {
		return nil, "", err
	}
	defer in.Close()
	file, err := os.Open(in.Path)
	if err != nil {
		return nil, "", err
	}
	defer file.Close()
	data, err = io.ReadAll(io.LimitReader(file, limit+1))
	return data, in.Name, err
}

// Exists says that a path names something.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// IsFile says that a path names a regular file. Opening a pipe to look at it could block, or use it up.
func IsFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func isStandard(arg string) bool { return arg == "" || arg == "-" }

func inputName(arg string) string {
	if isStandard(arg) {
		return "standard input"
	}
	return arg
}

func openArgument(arg string, screen Screen) ([]*Input, error) {
	name, file := inputName(arg), os.Stdin
	if !isStandard(arg) {
		var err error
		file, err = os.Open(arg)
		if err != nil {
			return nil, fmt.Errorf("cannot read %s: %w", name, cause(err))
		}
		defer file.Close()
	}
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot read %s: %w", name, cause(err))
	case info.IsDir():
		return nil, fmt.Errorf("cannot read %s: it is a folder", name)
	case isTerminal(file):
		return nil, fmt.Errorf("%s is a terminal: name an input file, or pipe one in", name)
	}
	if path, ok := lastingPath(arg, file, info); ok {
		single, err := isSingleFile(file, info.Size(), name)
		if err != nil {
			return nil, err
		}
		if single {
			return []*Input{{Path: path, Name: name}}, nil
		}
	}
	return spool(bufio.NewReaderSize(file, HeadSize), name, screen)
}

func isTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }

// lastingPath finds a path by which any process can open the whole of a regular file,
// also when it came as "< file" or as /dev/fd/N.
func lastingPath(arg string, file *os.File, info os.FileInfo) (string, bool) {
	if !info.Mode().IsRegular() {
		return "", false
	}
	if isStandard(arg) {
		arg = "/dev/stdin"
	}
	if !isDescriptor(arg) {
		return arg, true
	}
	if offset, err := file.Seek(0, io.SeekCurrent); err != nil || offset != 0 {
		return "", false
	}
	path, err := filepath.EvalSymlinks(arg)
	if err != nil {
		return "", false
	}
	named, err := os.Stat(path)
	return path, err == nil && os.SameFile(info, named)
}

// isDescriptor says whether path stands for a file that this process already has open.
func isDescriptor(path string) bool {
	return strings.HasPrefix(path, "/dev/std") || strings.HasPrefix(path, "/dev/fd/") ||
		strings.HasPrefix(path, "/proc/self/fd/")
}

// isSingleFile is false if a second HDF5 file follows the first.
func isSingleFile(file *os.File, size int64, name string) (bool, error) {
	if size == 0 {
		return false, fmt.Errorf("%s is empty; the command that wrote it probably failed", name)
	}
	headAt := func(offset int64) []byte {
		head := make([]byte, superblockSize)
		n, _ := file.ReadAt(head, offset) // the format's own reader reports a failing disk
		return head[:n]
	}
	head := headAt(0)
	if !isHDF5(head) {
		return true, nil
	}
	length, err := hdf5Length(head)
	if err == nil && length > size {
		err = truncatedError(size, length)
	}
	if err != nil {
		return false, fmt.Errorf("%s: %w", name, err)
	}
	return !isHDF5(headAt(length)), nil
}
