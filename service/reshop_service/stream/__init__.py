"""Everything that touches Kafka: the Faust worker, and the plain clients that the commands use."""
