package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"
)

// Output is a file that appears whole or not at all. Write the file at Path, close it, then call Commit.
type Output struct {
	// Path is an empty temporary file, to be overwritten or truncated.
	Path string
	// Name is what to call the output in a message.
	Name string

	target string   // the final path of a regular file,
	stream *os.File // or else the pipe or device that gets a copy
}

// CreateOutput prepares a binary output; "" and "-" mean standard output, unless that is a terminal.
// Call it before the work starts, since it refuses a target that cannot be written.
func CreateOutput(target string) (*Output, error) {
	out, err := createOutput(target)
	if err == nil && out.stream != nil && isTerminal(out.stream) {
		out.Discard()
		return nil, fmt.Errorf("%s is a terminal, and the output is binary: use -o FILE, > FILE or a pipe", out.Name)
	}
	return out, err
}

// WriteFile runs write on a buffered binary output, and commits it if write succeeds.
func WriteFile(target string, write func(io.Writer) error) error {
	out, err := CreateOutput(target)
	if err != nil {
		return err
	}
	return out.Fill(write)
}

// WriteText is WriteFile for text, which may go to a terminal. Standard output gets nothing unless write succeeds.
func WriteText(target string, write func(io.Writer) error) error {
	out, err := createOutput(target)
	if err != nil {
		return err
	}
	return out.Fill(write)
}

func createOutput(target string) (*Output, error) {
	if isStandard(target) || target == "/dev/stdout" {
		return streamOutput(os.Stdout, "standard output")
	}
	info, err := os.Stat(target)
	switch {
	case strings.HasSuffix(target, "/") || err == nil && info.IsDir():
		return nil, fmt.Errorf("cannot write %s: it names a folder", target)
	case errors.Is(err, fs.ErrNotExist):
		return fileOutput(target, 0o666)
	case err != nil:
		return nil, writeError(target, err)
	case info.Mode().IsRegular() && !isDescriptor(target):
		if err := unix.Access(target, unix.W_OK); err != nil {
			return nil, writeError(target, err)
		}
		return fileOutput(target, info.Mode().Perm()|0o600)
	}
	stream, err := os.OpenFile(target, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return nil, writeError(target, err)
	}
	return streamOutput(stream, target)
}

func streamOutput(stream *os.File, name string) (*Output, error) {
	path, err := createSpool(name)
	if err != nil {
		return nil, err
	}
	return &Output{Path: path, Name: name, stream: stream}, nil
}

func fileOutput(name string, mode fs.FileMode) (*Output, error) {
	target := name
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		target = resolved // write through a link, as the shell's > does
	}
	dir, base := filepath.Dir(target), filepath.Base(target)
	const keptOfName = 100 // leaves room for the random part in any file system's limit
	prefix := "." + strings.ToValidUTF8(base[:min(len(base), keptOfName)], "") + "."
	path, err := createTemporary(dir, prefix, name, mode)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot write %s: the folder %s does not exist", name, dir)
	} else if err != nil {
		return nil, writeError(name, err)
	}
	return &Output{Path: path, Name: name, target: target}, nil
}

func writeError(name string, err error) error {
	return fmt.Errorf("cannot write %s: %w", name, cause(err))
}

// Fill runs write on the buffered file, and commits it if write succeeds.
func (o *Output) Fill(write func(io.Writer) error) error {
	defer o.Discard()
	file, err := os.OpenFile(o.Path, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return writeError(o.Name, err)
	}
	defer file.Close()
	buffered := bufio.NewWriterSize(file, spoolBuffer)
	if err := write(buffered); err != nil {
		return err
	}
	if err := errors.Join(buffered.Flush(), file.Close()); err != nil {
		return writeError(o.Name, err)
	}
	return o.Commit()
}

// Commit gives the finished file its name, or sends it down the pipe.
// If several processes commit one target, it ends up as the whole file of one of them.
func (o *Output) Commit() error { return o.commit(true) }

// CommitLikeCp is Commit without waiting for the disk, for a file that is cheap to make again after a power cut.
func (o *Output) CommitLikeCp() error { return o.commit(false) }

func (o *Output) commit(durable bool) error {
	defer o.Discard()
	file, err := os.Open(o.Path)
	if err != nil {
		return writeError(o.Name, err)
	}
	defer file.Close()
	switch {
	case o.stream != nil:
		screen.clear()
		_, err = io.Copy(o.stream, file)
	case durable:
		err = renameDurably(file, o.target)
	default:
		err = os.Rename(o.Path, o.target)
	}
	if err != nil {
		return writeError(o.Name, err)
	}
	return nil
}

func renameDurably(file *os.File, to string) error {
	if err := file.Sync(); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), to); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(to)); err == nil {
		_ = dir.Sync() // some network file systems cannot sync a folder
		_ = dir.Close()
	}
	return nil
}

// Discard drops an output that was not committed. Main does so at the latest.
func (o *Output) Discard() {
	removeTemporary(o.Path)
	if o.stream != nil && o.stream != os.Stdout {
		_ = o.stream.Close()
	}
}
