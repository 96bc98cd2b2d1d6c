// Package measure holds the commands that measure the B-privacy of votes whose choices are known.
package measure

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sotto-tally/sotto/analysis"
	"github.com/sotto-tally/sotto/analysis/votes"
	"github.com/sotto-tally/sotto/sidecar/internal/cli/source"
	"github.com/sotto-tally/sotto/sidecar/internal/console"
)

// common holds the flags of both commands.
type common struct {
	source    *source.Flags
	model     analysis.Options
	threshold tokens
	json      bool
}

func (c *common) register(cmd *cobra.Command) {
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) > 1 {
			return console.Usagef("%s reads one vote file, but got %d", cmd.Name(), len(args))
		}
		return nil
	}
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return console.Usage(err) })
	c.model, _ = analysis.Options{}.Resolve() // the defaults are in range
	set := cmd.Flags()
	set.SortFlags = false
	set.BoolVar(&c.json, "json", false, "print one JSON object a line")
	set.VarP((*fraction)(&c.model.Perturbation), "perturbation", "d", "the `SHARE` of the total weight that the noise stays within")
	set.VarP((*fraction)(&c.model.Frequency), "frequency", "q", "the `PROBABILITY` that it does")
	set.VarP((*fraction)(&c.model.Success), "success", "p", "the `PROBABILITY` of success that the briber pays for")
	set.Float64Var(&c.model.Sigma, "sigma", c.model.Sigma, "the standard `DEVIATION` of a voter's utility, whose mean is ±1")
	set.StringVar((*string)(&c.model.Allocation), "allocation", string(c.model.Allocation), "the `SEARCH` over ways to split a budget: wide or paper")
	set.Var(&c.threshold, "threshold", "the weight for, in `TOKENS`, at which a proposal passes (default: more than half)")
}

// check runs before any input is read, so that a mistyped flag fails at once.
func (c *common) check() error {
	if c.model.Sigma == 0 { // which the library would take for its default
		return console.Usagef("--sigma must be above 0")
	}
	_, err := c.model.Resolve()
	return console.Usage(err)
}

// fraction is a flag that takes 10% or 0.1.
type fraction float64

func (f *fraction) Type() string   { return "fraction" }
func (f *fraction) String() string { return percent(float64(*f)) }

func (f *fraction) Set(text string) error {
	number, isPercent := strings.CutSuffix(strings.TrimSpace(text), "%")
	if isPercent {
		number += "e-2" // unlike a division, this gives the same float as the decimal form
	}
	v, err := strconv.ParseFloat(number, 64)
	if err != nil || !(v > 0 && v <= 1) {
		return errors.New("want a share above 0 and at most 100%, such as 10% or 0.1")
	}
	*f = fraction(v)
	return nil
}

// fractions is a flag that takes a list of them.
type fractions []float64

func (f *fractions) Type() string   { return "fractions" }
func (f *fractions) String() string { return "" }

func (f *fractions) Set(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		var v fraction
		if err := v.Set(item); err != nil {
			return err
		}
		*f = append(*f, float64(v))
	}
	return nil
}

// tokens is a flag that takes an exact amount.
type tokens struct{ baseUnits *big.Int }

var amount = regexp.MustCompile(fmt.Sprintf(`^(\d{1,60})(?:\.(\d{1,%d}))?$`, votes.Decimals))

func (t *tokens) Type() string   { return "tokens" }
func (t *tokens) String() string { return "" }

func (t *tokens) Set(text string) error {
	if m := amount.FindStringSubmatch(text); m != nil {
		t.baseUnits, _ = new(big.Int).SetString(m[1]+m[2]+strings.Repeat("0", votes.Decimals-len(m[2])), 10)
		if t.baseUnits.Sign() > 0 {
			return nil
		}
	}
	return fmt.Errorf("want an amount above 0 with at most %d decimals, such as 40000000 or 12.5", votes.Decimals)
}
