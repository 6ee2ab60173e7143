"""Task files, and the Gymnasium and PettingZoo ids of tasks and environments."""
