package codetool

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/cover"
)

const limit = subspace.DefaultWorkLimit

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// reference is a case of testdata/vectors.json, whose values come from
// another implementation.
type reference struct {
	CodeParams
	Rho     int    `json:"rho"`
	ExactKC string `json:"exact_kc"`
	raw     json.RawMessage
}

func references(t testing.TB, section string) []reference {
	t.Helper()
	var file map[string]json.RawMessage
	var raws []json.RawMessage
	if json.Unmarshal(must(os.ReadFile("testdata/vectors.json")), &file) != nil || json.Unmarshal(file[section], &raws) != nil || len(raws) == 0 {
		t.Fatalf("no cases under %q", section)
	}
	cases := make([]reference, len(raws))
	for i, raw := range raws {
		if err := json.Unmarshal(raw, &cases[i]); err != nil {
			t.Fatal(err)
		}
		cases[i].raw = raw
	}
	return cases
}

// compare finds each value of want in got. A null in want was not computed.
func compare(t *testing.T, path string, want, got json.RawMessage) {
	t.Helper()
	var wantObject, gotObject map[string]json.RawMessage
	var wantList, gotList []json.RawMessage
	switch {
	case string(want) == "null":
	case json.Unmarshal(want, &wantObject) == nil && json.Unmarshal(got, &gotObject) == nil:
		for key, value := range wantObject {
			if !slices.Contains([]string{"status", "real_cover", "exact_kc"}, key) {
				compare(t, path+"."+key, value, gotObject[key])
			}
		}
	case json.Unmarshal(want, &wantList) == nil && json.Unmarshal(got, &gotList) == nil && len(wantList) == len(gotList):
		for i := range wantList {
			compare(t, fmt.Sprintf("%s[%d]", path, i), wantList[i], gotList[i])
		}
	case string(want) != string(got):
		t.Errorf("%s = %s, want %s", path, got, want)
	}
}

var reports = map[string]func(reference) (fmt.Stringer, error){
	"codes":    func(c reference) (fmt.Stringer, error) { return NewInfo(c.CodeParams, true, limit) },
	"balls":    func(c reference) (fmt.Stringer, error) { return NewBalls(c.Params, limit) },
	"covering": func(c reference) (fmt.Stringer, error) { return NewBounds(c.Params, c.Rho, limit) },
}

func TestEveryReferenceValueIsReproduced(t *testing.T) {
	for section, report := range reports {
		for i, c := range references(t, section) {
			compare(t, fmt.Sprintf("%s[%d]", section, i), c.raw, must(json.Marshal(must(report(c)))))
		}
	}
}

// coverable reports whether code can be given that many more words from
// candidates so as to have radius rho.
func coverable(code, candidates []subspace.Space, more, rho int) bool {
	if more == 0 {
		radius, _, err := cover.Radius(code, limit)
		return err == nil && radius <= rho
	}
	for i, word := range candidates {
		if coverable(append(code, word), candidates[i+1:], more-1, rho) {
			return true
		}
	}
	return false
}

func TestExactCoveringNumbersAreReproducedByExhaustiveSearch(t *testing.T) {
	cases := slices.DeleteFunc(references(t, "covering"), func(c reference) bool { return c.ExactKC == "" })
	if len(cases) == 0 {
		t.Fatal("no case has exact_kc")
	}
	for _, c := range cases {
		all, k := slices.Collect(must(subspace.NewGrassmannian(c.Q, c.N, c.R)).All()), must(strconv.Atoi(c.ExactKC))
		if !coverable(nil, all, k, c.Rho) || coverable(nil, all, k-1, c.Rho) {
			t.Errorf("%v, radius %d: the smallest covering does not have %d words", c.Params, c.Rho, k)
		}
	}
}

func BenchmarkReferenceCases(b *testing.B) {
	for section, report := range reports {
		cases := references(b, section)
		b.Run(section, func(b *testing.B) {
			for b.Loop() {
				for _, c := range cases {
					must(json.Marshal(must(report(c))))
				}
			}
		})
	}
}
