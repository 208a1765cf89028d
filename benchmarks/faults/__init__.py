"""Streams events through workers on Apache Kafka while things break, and checks that nothing was lost."""
