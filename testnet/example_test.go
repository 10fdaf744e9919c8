package testnet_test

import (
	"context"
	"fmt"
	"log"

	"github.com/rlncd/rlncd/testnet"
)

// A relay on the only path adds false rows to every generation. The default
// code, of distance 3, corrects two of them. The extended solve goes much further.
func Example() {
	for _, defence := range []string{"code", "extended"} {
		for _, rows := range []string{"2", "8"} {
			s, err := testnet.Load("injection", "workload.size=100kB", "defence="+defence, "nodes.m.attack.rows="+rows)
			if err != nil {
				log.Fatal(err)
			}
			r, err := s.Run(context.Background(), testnet.Sim)
			if err != nil {
				log.Fatal(err)
			}
			fmt.Println(defence, rows, r.OK, r.Sinks["t"].Generations.Failed)
		}
	}
	// Output:
	// code 2 true 0
	// code 8 false 3
	// extended 2 true 0
	// extended 8 true 0
}

// A relay dies in mid-transfer, and the other path carries the rest.
func ExampleScenario_RunWith() {
	s, err := testnet.Load("diamond", "workload.size=500kB", "events=[{at: 100ms, kill: a}]")
	if err != nil {
		log.Fatal(err)
	}
	r, err := s.RunWith(context.Background(), testnet.Sim, testnet.Options{OnEvent: func(e testnet.Event) {
		switch e.Type {
		case testnet.EventAction:
			fmt.Println(e.Seconds, e.Action.Kind, e.Action.Nodes)
		case testnet.EventDelivered:
			fmt.Println(e.Delivery.Sink, "has", e.Delivery.Message)
		}
	}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Ended, r.MinCutMbit, r.FinalMinCutMbit, r.Nodes["a"].Up)
	// Output:
	// 0.1 kill [a]
	// t has message-000001
	// delivered 28.5 9.5 false
}
