# Temporal's dynamic configuration, for one server that serves one group.
frontend.enableServerVersionCheck: [{value: false}]

# Partitions spread a queue over hosts. On one host they only forward tasks.
matching.numTaskqueueReadPartitions: [{value: 1}]
matching.numTaskqueueWritePartitions: [{value: 1}]

# The default of 20 a second makes each step of a workflow wait up to 50 ms.
history.transferProcessorMaxPollRPS: [{value: 1000}]

# The defaults allow 1,200 waiting polls of a kind, and a few thousand requests a second.
frontend.namespaceCount: [{value: 20000}]
frontend.rps: [{value: 20000}]
frontend.namespaceRPS: [{value: 20000}]
history.rps: [{value: 20000}]
matching.rps: [{value: 20000}]
