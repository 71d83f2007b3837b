"""Settings, errors, keys, logs and telemetry."""
