"""Many methods at once: sweeps, the leaderboard and the demo."""
