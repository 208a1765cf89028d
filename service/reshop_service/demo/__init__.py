"""The demo: an embedded broker, the real worker and a simulated factory."""
