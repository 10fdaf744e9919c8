// Command attack runs an attack of its own on the diamond network.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/testnet"
)

// everyTenth damages every tenth row that its node sends, and vouches for it.
func everyTenth() attack.Hooks {
	rows := 0
	return attack.Hooks{
		OnSendRow: func(to attack.Link, r *attack.Row) bool {
			if rows++; rows%10 == 0 {
				r.Vector[len(r.Vector)-1] ^= 1
				r.Vouched = true
				to.Node().CountFalseRows(1)
			}
			return true // false would drop the row
		},
	}
}

func main() {
	s, err := testnet.Load("diamond", "workload.size=1MiB")
	if err == nil {
		s, err = s.WithAttack("a", everyTenth)
	}
	if err != nil {
		log.Fatal(err)
	}
	r, err := s.Run(context.Background(), testnet.Sim)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("delivered:", r.OK)
	for _, q := range r.Quarantined {
		fmt.Println(q.By, "quarantined", q.Peer)
	}
}
