"""The application, its workers and its periodic tasks."""
