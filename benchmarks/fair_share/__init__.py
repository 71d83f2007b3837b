"""What one greedy caller costs the others."""
