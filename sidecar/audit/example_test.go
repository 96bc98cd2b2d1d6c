package audit_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/sotto-tally/sotto/sidecar/audit"
)

func ExampleVerify() {
	file, err := os.Open("testdata/bundle-v1.json")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	bundle, err := audit.ReadBundle(file)
	if err != nil {
		log.Panic(err)
	}
	// For a real chain, set Keys to what setup.FromCeremony derives from your own ceremony file.
	report, err := audit.Verify(context.Background(), bundle, audit.Options{})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(report.Verified, report.Flags[0].Name)
	// Output: true development_setup
}
