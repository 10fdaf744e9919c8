package subspace_test

import (
	"fmt"
	"log"
	"math/big"
	"math/rand/v2"

	"github.com/rlncd/rlncd/subspace"
)

// Send a codeword through a network that loses one dimension and injects another.
func ExampleAugmented() {
	code, err := subspace.Augmented(2, 8, 4, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(code.Size(), "words in layers of", code.LayerSizes())

	word, err := code.Encode(big.NewInt(200))
	if err != nil {
		log.Fatal(err)
	}
	channel := subspace.Channel{Erasures: 1, Injections: 1}
	received, err := channel.Transmit(rand.New(rand.NewPCG(1, 2)), word.Space)
	if err != nil {
		log.Fatal(err)
	}
	decision, err := code.Decode(received, subspace.Full)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("word", decision.Index, "at subspace distance", decision.Distance)
	// Output:
	// 257 words in layers of [256 1]
	// word 200 at subspace distance 2
}

// Step 5 of Algorithm 2 decodes this space at distance d, where a bounded decoder stops.
func ExampleCode_Decode() {
	code, err := subspace.Augmented(2, 12, 6, 4)
	if err != nil {
		log.Fatal(err)
	}
	var rows [][]byte
	for _, column := range []int{2, 6, 7, 8, 9, 10} {
		row := make([]byte, 12)
		row[column] = 1
		rows = append(rows, row)
	}
	received, err := subspace.Span(2, 12, rows)
	if err != nil {
		log.Fatal(err)
	}

	_, err = code.Decode(received, subspace.Bounded)
	fmt.Println("bounded:", err)
	if decision, err := code.Decode(received, subspace.Full); err == nil {
		fmt.Println("full: layer", decision.Layer, "at distance", decision.Distance)
	}
	// Output:
	// bounded: no codeword is near enough
	// full: layer 1 at distance 4
}

func ExampleSpan() {
	u, err := subspace.Span(3, 3, [][]byte{{1, 1, 0}, {0, 1, 1}})
	if err != nil {
		log.Fatal(err)
	}
	v, err := subspace.Span(3, 3, [][]byte{{1, 0, 0}, {0, 0, 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(u, u.Dual(), u.Intersection(v))
	fmt.Println(u.Distance(v), u.InjectionDistance(v))
	// Output:
	// [[1 0 2] [0 1 1]] [[1 2 1]] [[1 0 2]]
	// 2 1
}

func ExampleGrassmannian_All() {
	lines, err := subspace.NewGrassmannian(3, 2, 1)
	if err != nil {
		log.Fatal(err)
	}
	for line := range lines.All() {
		fmt.Println(line)
	}
	// Output:
	// [[1 0]]
	// [[1 1]]
	// [[1 2]]
	// [[0 1]]
}

// An error in a whole row has rank 1, however many symbols it changes.
func ExampleGabidulin() {
	code, err := subspace.NewGabidulin(256, 4, 6, 3)
	if err != nil {
		log.Fatal(err)
	}
	word, err := code.Encode([]byte("hello, world"))
	if err != nil {
		log.Fatal(err)
	}
	copy(word[0], "XXXXXX")
	message, err := code.Decode(word)
	fmt.Printf("%s %v\n", message, err)
	// Output: hello, world <nil>
}
