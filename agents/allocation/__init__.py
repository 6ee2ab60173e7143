"""What `teal` and `load-gnn` share: COMA*, their training step and their validation."""
