package cli

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"

	"github.com/alecthomas/kong"

	"quarkpipe/internal/typed"
)

// typedNumbers reads numbers as people type them, and whole ones in base 10. Kong would take a zero-padded 0100 for octal 64.
func typedNumbers() []kong.Option {
	options := []kong.Option{kong.KindMapper(reflect.Float64, kong.MapperFunc(decodeFloat))}
	for _, kind := range []reflect.Kind{reflect.Int, reflect.Int64, reflect.Uint64} {
		options = append(options, kong.KindMapper(kind, kong.MapperFunc(decodeDecimal)))
	}
	return options
}

func decodeFloat(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("number")
	if err != nil {
		return err
	}
	text := fmt.Sprint(token.Value)
	value, err := strconv.ParseFloat(typed.Number(text), 64)
	if errors.Is(err, strconv.ErrRange) {
		return fmt.Errorf("%q is too large", text)
	} else if err != nil {
		return typed.NotANumber(text)
	}
	target.SetFloat(value)
	return nil
}

func decodeDecimal(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("number")
	if err != nil {
		return err
	}
	text := typed.Number(fmt.Sprint(token.Value))
	if target.CanUint() {
		n, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return fmt.Errorf("%q: want a whole number from 0 to %d", text, uint64(math.MaxUint64))
		}
		target.SetUint(n)
		return nil
	}
	n, err := strconv.ParseInt(text, 10, target.Type().Bits())
	if err != nil {
		return fmt.Errorf("%q: want a whole number of at most %d bits", text, target.Type().Bits())
	}
	target.SetInt(n)
	return nil
}
