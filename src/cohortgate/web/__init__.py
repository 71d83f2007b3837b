"""What HTTP needs beside GraphQL: credentials, logs, health checks and pages."""
