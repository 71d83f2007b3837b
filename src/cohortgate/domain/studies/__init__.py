"""Studies with their review boards, and QuickSTART studies with their sites."""
