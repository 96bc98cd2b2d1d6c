package service

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/sotto-tally/sotto/sidecar/internal/governor"
)

// metrics are all functions of public data. In particular nothing is measured for a single ballot.
type metrics struct {
	registry              *prometheus.Registry
	head, balance         prometheus.Gauge
	final                 *prometheus.GaugeVec
	failures              *prometheus.CounterVec
	transactions, repairs prometheus.Counter
	proveSeconds          prometheus.Summary
}

func newMetrics(s *Service) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(proposalCollector{s})
	with := promauto.With(registry)
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "sotto_problems", Help: "Problems that fail the health check."},
		func() float64 { return float64(len(s.Health())) })
	return &metrics{
		registry:     registry,
		head:         with.NewGauge(prometheus.GaugeOpts{Name: "sotto_head_block", Help: "The latest block that the keeper has read."}),
		balance:      with.NewGauge(prometheus.GaugeOpts{Name: "sotto_gas_balance_wei", Help: "The balance of the gas account."}),
		final:        with.NewGaugeVec(prometheus.GaugeOpts{Name: "sotto_final_block", Help: "The latest final block that has been counted."}, []string{"governor"}),
		failures:     with.NewCounterVec(prometheus.CounterOpts{Name: "sotto_failed_passes_total", Help: "Passes that ended in an error."}, []string{"loop"}),
		transactions: with.NewCounter(prometheus.CounterOpts{Name: "sotto_transactions_total", Help: "Transactions sent, replacements included."}),
		repairs:      with.NewCounter(prometheus.CounterOpts{Name: "sotto_index_repairs_total", Help: "Times that logs were read again, after a gap or a deep reorg."}),
		proveSeconds: with.NewSummary(prometheus.SummaryOpts{Name: "sotto_prove_seconds", Help: "Time taken to prove results."}),
	}
}

// Metrics returns the sidecar's metrics.
func (s *Service) Metrics() prometheus.Gatherer { return s.metrics.registry }

var (
	proposalsDesc = prometheus.NewDesc("sotto_proposals", "Proposals by status.", []string{"governor", "status"}, nil)
	windowDesc    = prometheus.NewDesc("sotto_tally_window_used", "The largest share of a tally window that has passed without a result.", []string{"governor"}, nil)
)

type proposalCollector struct{ *Service }

func (proposalCollector) Describe(descs chan<- *prometheus.Desc) {
	descs <- proposalsDesc
	descs <- windowDesc
}

func (c proposalCollector) Collect(metrics chan<- prometheus.Metric) {
	for _, d := range c.daos {
		counts, used := map[governor.Status]float64{governor.Voting: 0, governor.AwaitingTally: 0, governor.Lapsed: 0}, 0.0
		for _, p := range d.proposals() {
			if counts[p.Status]++; p.Status == governor.AwaitingTally {
				used = max(used, float64(p.Clock-p.Deadline)/float64(p.Terms.Policy.TallyWindow))
			}
		}
		for status, count := range counts {
			metrics <- prometheus.MustNewConstMetric(proposalsDesc, prometheus.GaugeValue, count, d.Address.String(), string(status))
		}
		metrics <- prometheus.MustNewConstMetric(windowDesc, prometheus.GaugeValue, used, d.Address.String())
	}
}
