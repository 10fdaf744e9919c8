package bounds_test

import (
	"fmt"
	"log"

	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/bounds"
)

func ExampleScheme() {
	s, err := bounds.New(2, 4, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Size(), "planes,", s.VC(1), "in a ball of radius 1")
	for j := range s.Diameter() + 1 {
		fmt.Println(s.Eberlein(j, 0), s.Eberlein(j, 1), s.Eberlein(j, 2))
	}
	// Output:
	// 35 planes, 19 in a ball of radius 1
	// 1 1 1
	// 18 3 -3
	// 16 -4 2
}

func ExampleCovering() {
	s, err := bounds.New(2, 8, 4)
	if err != nil {
		log.Fatal(err)
	}
	c, err := s.Covering(1)
	if err != nil {
		log.Fatal(err)
	}
	greedy, err := c.Greedy(subspace.DefaultWorkLimit)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Excess().Bound, "<= K_C <=", greedy)
	// Output: 450 <= K_C <= 2769
}
