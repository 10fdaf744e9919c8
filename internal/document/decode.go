package document

import (
	"encoding"
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// Decode stores the document in the struct that target points to. Fields that
// the document does not name keep their values. An unknown or repeated key,
// or a value that does not fit its field, is an error.
func (d *Document) Decode(target any) error {
	return d.root.decode(reflect.ValueOf(target).Elem(), nil)
}

func (v *value) decode(dst reflect.Value, path Path) error {
	switch {
	case dst.Kind() == reflect.Pointer:
		if dst.IsNil() {
			dst.Set(reflect.New(dst.Type().Elem()))
		}
		return v.decode(dst.Elem(), path)
	case isScalar(dst.Type()):
		return v.decodeScalar(dst, path)
	case dst.Kind() == reflect.Slice:
		return v.decodeList(dst, path)
	case v.kind != mapping && v.kind != null:
		return v.errorf(path, "expected keys and values%s, found %v", keysHint(dst.Type()), v)
	case dst.Kind() == reflect.Map:
		return v.decodeMap(dst, path)
	}
	return v.decodeStruct(dst, path)
}

func isScalar(t reflect.Type) bool {
	if reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) {
		return true
	}
	return t.Kind() != reflect.Struct && t.Kind() != reflect.Slice && t.Kind() != reflect.Map && t.Kind() != reflect.Pointer
}

func (v *value) decodeScalar(dst reflect.Value, path Path) error {
	if v.kind == null {
		return v.errorf(path, "has no value: give it one, or remove the key")
	}
	if v.kind != scalar {
		return v.errorf(path, "expected a single value, found %v", v)
	}
	if err := setScalar(dst, strings.TrimSpace(v.text)); err != nil {
		return v.errorf(path, "%w", err)
	}
	return nil
}

func setScalar(dst reflect.Value, text string) error {
	if u, ok := dst.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return u.UnmarshalText([]byte(text))
	}
	switch {
	case dst.Kind() == reflect.Bool:
		switch strings.ToLower(text) {
		case "true", "yes", "on", "1":
			dst.SetBool(true)
		case "false", "no", "off", "0":
			dst.SetBool(false)
		default:
			return fmt.Errorf("expected true or false, found %q", text)
		}
	case dst.CanInt():
		n, err := strconv.ParseInt(strings.TrimSuffix(text, ".0"), 10, dst.Type().Bits())
		if err != nil {
			return fmt.Errorf("expected a whole number, found %q", text)
		}
		dst.SetInt(n)
	case dst.CanUint():
		n, err := strconv.ParseUint(strings.TrimSuffix(text, ".0"), 10, dst.Type().Bits())
		if err != nil {
			return fmt.Errorf("expected a whole number that is not negative, found %q", text)
		}
		dst.SetUint(n)
	default:
		dst.SetString(text)
	}
	return nil
}

// decodeList takes a lone scalar as a list of one.
func (v *value) decodeList(dst reflect.Value, path Path) error {
	items := v.items
	switch v.kind {
	case scalar:
		items = []*value{v}
	case mapping:
		return v.errorf(path, "expected a list: start each item with \"- \"")
	}
	dst.SetZero()
	if len(items) > 0 {
		dst.Set(reflect.MakeSlice(dst.Type(), len(items), len(items)))
	}
	for i, item := range items {
		if err := item.decode(dst.Index(i), path.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (v *value) decodeMap(dst reflect.Value, path Path) error {
	dst.Set(reflect.MakeMap(dst.Type()))
	seen := firstUses{}
	for _, item := range v.items {
		if err := seen.add(item.key, item, path); err != nil {
			return err
		}
		elem := reflect.New(dst.Type().Elem()).Elem()
		if err := item.decode(elem, path.Key(item.key)); err != nil {
			return err
		}
		dst.SetMapIndex(reflect.ValueOf(item.key), elem)
	}
	return nil
}

func (v *value) decodeStruct(dst reflect.Value, path Path) error {
	keys, fields := fieldsOf(dst.Type())
	seen := firstUses{}
	for _, item := range v.items {
		key := foldKey(item.key)
		field, ok := fields[key]
		if before, after, glued := strings.Cut(item.key, ":"); !ok && glued {
			return item.errorf(path, "unknown key %q: put a space after the colon, as in %q", item.key, before+": "+after)
		} else if !ok && key != "" && key[0] >= '0' && key[0] <= '9' {
			return item.errorf(path, "unknown key %q: inside braces a comma ends a value, so write decimals with a point", item.key)
		} else if !ok {
			return item.errorf(path, "unknown key %q: %s", item.key, Suggest(key, keys))
		}
		if err := seen.add(key, item, path); err != nil {
			return err
		}
		if err := item.decode(dst.FieldByIndex(field.Index), path.Key(key)); err != nil {
			return err
		}
	}
	return nil
}

// firstUses holds the line of each key of a mapping.
type firstUses map[string]int

func (seen firstUses) add(key string, item *value, path Path) error {
	if line, ok := seen[key]; ok {
		return item.errorf(path, "the key %q is repeated (first on line %d): keep one", item.key, line)
	}
	seen[key] = item.line
	return nil
}

// fieldsOf returns a struct's keys in order, and its fields by key.
func fieldsOf(t reflect.Type) (keys []string, fields map[string]reflect.StructField) {
	fields = map[string]reflect.StructField{}
	for _, f := range reflect.VisibleFields(t) {
		if key, _, _ := strings.Cut(f.Tag.Get("json"), ","); key != "" && key != "-" {
			keys, fields[key] = append(keys, key), f
		}
	}
	return keys, fields
}

func keysHint(t reflect.Type) string {
	if t.Kind() != reflect.Struct {
		return ""
	}
	keys, _ := fieldsOf(t)
	return " (" + strings.Join(keys, ", ") + ")"
}

// Leaf is a setting that holds a scalar or a list.
type Leaf struct {
	Path Path
	List bool
}

// Leaves lists the settings of the struct type T.
func Leaves[T any]() []Leaf { return leaves(reflect.TypeFor[T](), nil) }

func leaves(t reflect.Type, path Path) []Leaf {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if isScalar(t) || t.Kind() != reflect.Struct {
		return []Leaf{{Path: path, List: t.Kind() == reflect.Slice}}
	}
	var all []Leaf
	keys, fields := fieldsOf(t)
	for _, key := range keys {
		all = append(all, leaves(fields[key].Type, path.Key(key))...)
	}
	return all
}
