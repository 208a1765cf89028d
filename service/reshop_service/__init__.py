"""The live shop and its adapters: Kafka, HTTP, files, metrics, the simulator and the command line."""
