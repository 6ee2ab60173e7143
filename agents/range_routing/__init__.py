"""What `larri`, `dote` and `tmp` share: windows of traffic, and the trainer that uses them."""
