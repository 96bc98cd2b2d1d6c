package attack_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"github.com/sotto-tally/sotto/analysis/attack"
)

func ExampleExact() {
	weights := []*big.Int{big.NewInt(520), big.NewInt(310), big.NewInt(170), big.NewInt(90), big.NewInt(90)}
	totals := []*big.Int{big.NewInt(780), big.NewInt(400)}
	result, err := attack.Exact(context.Background(), weights, totals, attack.Budget{})
	if err != nil {
		log.Fatal(err)
	}
	// The last two voters chose differently, and nothing tells them apart.
	fmt.Println(result.Choices)
	// Output: [0 1 0 -1 -1]
}
