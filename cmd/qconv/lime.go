package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/formats/lime"
	"quarkpipe/internal/textio"
)

// withRecords gives use the records of a LIME file that precede any fault, and then reports that fault.
func withRecords(arg string, use func(file io.ReaderAt, records []lime.Record) error) (fault, err error) {
	in, err := gaugeflag.Open(arg)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	file, err := os.Open(in.Path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	records, fault := scanLIME(file)
	if fault != nil {
		fault = fmt.Errorf("%s: %w", in.Name, fault)
	}
	if len(records) == 0 {
		return nil, fault
	}
	return fault, use(file, records)
}

type listCommand struct {
	Input string `arg:"" optional:"" help:"ILDG, SciDAC or other LIME file (default: standard input)."`
}

func (*listCommand) Help() string {
	return `Prints TSV with the columns record, flags, offset, bytes and type. Of a damaged file it lists the records before the fault, and fails.

Example:

  qconv list conf.ildg`
}

func (c *listCommand) Run() error {
	var flagFault error
	fault, err := withRecords(c.Input, func(_ io.ReaderAt, records []lime.Record) error {
		flagFault = lime.CheckFlags(records)
		return cli.WriteText("-", func(w io.Writer) error {
			_, err := fmt.Fprintln(w, "record\tflags\toffset\tbytes\ttype")
			for i := 0; i < len(records) && err == nil; i++ {
				r := records[i]
				flags := map[lime.Flags]string{0: "-", lime.Begins: "MB", lime.Ends: "ME", lime.Begins | lime.Ends: "MB,ME"}
				_, err = fmt.Fprintf(w, "%d\t%s\t%d\t%d\t%s\n", i+1, flags[r.Flags&(lime.Begins|lime.Ends)], r.Offset, r.Size, textio.Inert(printable(r.Type)))
			}
			return err
		})
	})
	if fault == nil && flagFault != nil {
		cli.Warnf("%v", flagFault)
	}
	return cmp.Or(err, fault)
}

type extractCommand struct {
	Input  string `arg:"" help:"ILDG, SciDAC or other LIME file; - is standard input."`
	Record string `arg:"" help:"The record's number, as qconv list gives it, or its type."`
	Output string `short:"o" help:"File to write (default: standard output)." placeholder:"FILE"`
}

func (*extractCommand) Help() string {
	return `Writes the record's bytes unchanged. It also serves for the whole records of a damaged file.

Example:

  qconv extract conf.ildg ildg-format
  qconv extract conf.ildg 7 -o links.bin`
}

func (c *extractCommand) Run() error {
	fault, err := withRecords(c.Input, func(file io.ReaderAt, records []lime.Record) error {
		record, err := c.choose(records)
		if err != nil {
			return err
		}
		write := cli.WriteFile
		if isText(record.Open(file)) {
			write = cli.WriteText
		}
		return write(c.Output, func(w io.Writer) error {
			_, err := io.Copy(w, record.Open(file))
			return err
		})
	})
	if fault != nil {
		cli.Warnf("%v", fault)
	}
	return err
}

func (c *extractCommand) choose(records []lime.Record) (lime.Record, error) {
	var numbers []int
	for i, record := range records {
		if record.Type == c.Record || strconv.Itoa(i+1) == c.Record {
			numbers = append(numbers, i+1)
		}
	}
	switch len(numbers) {
	case 0:
		return lime.Record{}, fmt.Errorf("none of the %d records has the number or type %q; see qconv list", len(records), c.Record)
	case 1:
		return records[numbers[0]-1], nil
	}
	return lime.Record{}, fmt.Errorf("the records %v all have the type %q: give a number", numbers, c.Record)
}

// isText says whether a payload is fit for a terminal. A NUL may end it.
func isText(payload *io.SectionReader) bool {
	if payload.Size() > 1<<20 {
		return false
	}
	data, err := io.ReadAll(payload)
	text := strings.Join(strings.Fields(strings.TrimRight(string(data), "\x00")), " ")
	return err == nil && printable(text) == text
}
