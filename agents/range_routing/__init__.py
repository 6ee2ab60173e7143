"""What the agents for RangeRouting share: windows of traffic, and the course that uses them."""
