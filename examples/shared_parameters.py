"""PettingZoo: every pair is an agent, and all of them share one small policy.

It learns by REINFORCE from difference rewards, which credit each agent with its own effect.
"""

import numpy as np
import torch
from torch import Tensor, nn

import te_gym

env = te_gym.parallel_env("Allocation-Demo-v0", agents="demand", reward="difference")
agents = env.possible_agents
torch.manual_seed(0)
model = nn.Sequential(nn.Linear(3, 16), nn.Tanh(), nn.Linear(16, 1))  # a path's logit
optimiser = torch.optim.Adam(model.parameters(), lr=0.03)


def choices(observations: dict[str, dict[str, np.ndarray]]) -> torch.distributions.Categorical:
    def stacked(key: str) -> Tensor:
        return torch.from_numpy(np.array([observations[agent][key] for agent in agents]))

    room = stacked("path_capacity")
    size = (stacked("demand") + 1e-4).log().expand_as(room) / 4
    logits = model(torch.stack([stacked("path_stretch"), room, size], -1))[..., 0]
    return torch.distributions.Categorical(logits=logits - 1e9 * (1 - stacked("path_mask")))


scores = []
for episode in range(150):
    policy = choices(env.reset(seed=episode)[0])
    slots = policy.sample()
    splits = np.eye(policy.probs.shape[1], dtype=np.float32)[slots]
    _, rewards, _, _, infos = env.step(dict(zip(agents, splits, strict=True)))
    credit = torch.tensor([rewards[agent] for agent in agents])
    optimiser.zero_grad()
    (-(policy.log_prob(slots) * credit).sum()).backward()
    optimiser.step()
    scores.append(infos[agents[0]]["score"])
print(f"first episodes: {np.mean(scores[:10]):.3f}")
print(f"mean score: {np.mean(scores[-50:]):.3f}")
