//go:build !noembed

package embedded

import (
	"time"

	dc "go.temporal.io/server/common/dynamicconfig"
)

// tuning fits Temporal's defaults, which protect a large cluster from its tenants, to
// one process that serves one group.
func tuning() dc.StaticClient {
	const unlimited = 1_000_000
	values := dc.StaticClient{
		dc.EnableServerVersionCheck.Key(): false,

		// Partitions spread a queue over hosts. On one host they only forward tasks.
		dc.MatchingNumTaskqueueReadPartitions.Key():  1,
		dc.MatchingNumTaskqueueWritePartitions.Key(): 1,
		// A worker may take an activity with its workflow task's answer, and skip the queue.
		dc.EnableActivityEagerExecution.Key(): true,
		// The default of 20 a second makes each step of a workflow wait up to 50 ms.
		dc.TransferProcessorMaxPollRPS.Key(): 1000,

		// With no system worker, a study must itself end its children, however many.
		dc.EnableParentClosePolicyWorker.Key(): false,

		// These feed metrics and balancing among hosts, and we have none.
		dc.PersistenceHealthSignalMetricsEnabled.Key():     false,
		dc.PersistenceHealthSignalAggregationEnabled.Key(): false,
		dc.HistoryHealthSignalMetricsEnabled.Key():         false,
		// This walks every event for payloads stored elsewhere, which a run never has.
		dc.ExternalPayloadsEnabled.Key(): false,

		dc.NamespaceMinRetentionLocal.Key():   time.Second,
		dc.RetentionTimerJitterDuration.Key(): time.Second,
		// The cache otherwise keeps 128,000 finished workflows for an hour.
		dc.HistoryCacheHostLevelMaxSize.Key(): 4096,
	}
	for _, limit := range []dc.GenericSetting{
		dc.FrontendRPS, dc.FrontendMaxNamespaceRPSPerInstance, dc.FrontendMaxNamespaceVisibilityRPSPerInstance,
		dc.FrontendMaxConcurrentLongRunningRequestsPerInstance, dc.HistoryRPS, dc.MatchingRPS,
		dc.FrontendPersistenceMaxQPS, dc.HistoryPersistenceMaxQPS, dc.MatchingPersistenceMaxQPS,
		dc.VisibilityPersistenceMaxReadQPS, dc.VisibilityPersistenceMaxWriteQPS,
	} {
		values[limit.Key()] = unlimited
	}
	return values
}
