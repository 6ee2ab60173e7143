"""TE Gym's data and environments, in the types of other libraries."""
