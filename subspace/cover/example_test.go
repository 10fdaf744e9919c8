package cover_test

import (
	"fmt"
	"log"

	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/cover"
)

func ExampleGreedy() {
	code, err := cover.Greedy(2, 6, 3, 2, subspace.DefaultWorkLimit)
	if err != nil {
		log.Fatal(err)
	}
	radius, _, err := cover.Radius(code, subspace.DefaultWorkLimit)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(code), "words with covering radius", radius)
	// Output: 5 words with covering radius 2
}
