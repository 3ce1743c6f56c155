package testenv

import (
	"reflect"
	"testing"
	"unsafe"
)

// EveryFieldCounts fails for each number, text or flag within *value, however deep, whose change leaves
// encode's result the same. Slices must not be empty. So a new field cannot be left out of a fingerprint.
func EveryFieldCounts(tb testing.TB, value any, encode func() string) {
	tb.Helper()
	before := encode()
	var visit func(v reflect.Value, path string)
	visit = func(v reflect.Value, path string) {
		v = reflect.NewAt(v.Type(), unsafe.Pointer(v.UnsafeAddr())).Elem() // unexported fields count too
		switch v.Kind() {
		case reflect.Struct:
			for i := range v.NumField() {
				visit(v.Field(i), path+"."+v.Type().Field(i).Name)
			}
		case reflect.Array, reflect.Slice:
			if v.Len() == 0 {
				tb.Errorf("%s is empty, so it cannot be tried", path)
			}
			for i := range v.Len() {
				visit(v.Index(i), path)
			}
		default:
			original := reflect.ValueOf(v.Interface())
			change(v)
			if encode() == before {
				tb.Errorf("a change of %s goes unnoticed", path)
			}
			v.Set(original)
		}
	}
	visit(reflect.ValueOf(value).Elem(), reflect.TypeOf(value).Elem().Name())
}

func change(v reflect.Value) {
	switch {
	case v.CanInt():
		v.SetInt(v.Int() + 1)
	case v.CanUint():
		v.SetUint(v.Uint() + 1)
	case v.CanFloat():
		v.SetFloat(v.Float() + 1)
	case v.Kind() == reflect.Bool:
		v.SetBool(!v.Bool())
	default:
		v.SetString(v.String() + "x")
	}
}
