"""What operators run: the demo, the doctor and backups."""
