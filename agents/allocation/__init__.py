"""What `teal` and `load-gnn` share: the batched simulator, COMA*, and their training step."""
