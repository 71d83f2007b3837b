"""What people are shown of the audit trail."""
