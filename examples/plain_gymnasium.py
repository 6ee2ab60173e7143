"""Plain Gymnasium: an episode of CriticalFlow, in which the largest demands are rerouted."""

import gymnasium as gym
import numpy as np

env = gym.make("te_gym:TEGym/CriticalFlow-Demo-v0", episode_length=50)
observation, info = env.reset(seed=0)
scores, over = [], False
while not over:
    action = observation["demand"] / observation["demand"].max()  # the highest bids win
    observation, reward, terminated, truncated, info = env.step(action)
    scores.append(info["score"])
    over = terminated or truncated
print(f"mean score: {np.mean(scores):.3f}")
