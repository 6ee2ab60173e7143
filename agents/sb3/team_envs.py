"""A vector of teams, as a `VecEnv` with a sub-environment for each of their sources."""

from typing import Any

import numpy as np
from gymnasium import spaces
from stable_baselines3.common.vec_env import VecEnv


class Sources(VecEnv):
    """With `central`, each view gains `team`: what all sources' present demands would do."""

    def __init__(self, teams: Any, central: bool) -> None:
        self._teams, self._central, self._agents = teams, central, len(teams.possible_agents)
        views = self._apart(teams.reset(seed=0)[0])
        boxes = [(key, spaces.Box(0.0, np.inf, views[key].shape[1:])) for key in sorted(views)]
        action = spaces.Box(-1.0, 1.0, (views["splits"][0].size,))
        super().__init__(teams.num_envs * self._agents, spaces.Dict(boxes), action)

    def reset(self) -> Any:
        seen, _ = self._teams.reset(seed=self._seeds[0])
        self._reset_seeds()
        return self._apart(seen)

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = (actions.reshape(self._teams.action_space.shape) + 1) / 2

    def step_wait(self) -> Any:
        seen, rewards, terminated, truncated, info = self._teams.step(self._actions)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for team in np.flatnonzero(truncated[:, 0]):
            last = self._apart({key: part[None] for key, part in info["final_obs"][team].items()})
            for agent in range(self._agents):
                infos[team * self._agents + agent] = {
                    "TimeLimit.truncated": True,
                    "terminal_observation": {key: last[key][agent] for key in last},
                }
        over = (terminated | truncated).ravel()
        return self._apart(seen), rewards.ravel().astype(np.float32), over, infos

    def _apart(self, blocks: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        views = {key: part.reshape(-1, *part.shape[2:]) for key, part in blocks.items()}
        return (
            views | {"team": _summary(blocks).repeat(self._agents, 0)} if self._central else views
        )

    def close(self) -> None:
        self._teams.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self._teams, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        setattr(self._teams, attr_name, value)

    def env_method(self, method_name: str, *given: Any, indices: Any = None, **named: Any) -> Any:
        return [getattr(self._teams, method_name)(*given, **named)] * self.num_envs

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def _summary(blocks: dict[str, np.ndarray]) -> np.ndarray:
    """(B, 5) how hard the largest flows, the largest source and all press on their paths."""
    top = blocks["utilisation"].max(axis=(1, 2))[:, None, None, None]
    room = blocks["path_capacity"] * top
    flow = blocks["splits"] * blocks["demand"][..., None] / np.where(room > 0, room, np.inf)
    rows, hot = flow.reshape(len(flow), -1), flow * (blocks["path_utilisation"] > 0.9 * top)
    parts = rows.max(1), np.linalg.norm(rows, axis=1), rows.sum(1), flow.sum((2, 3)).max(1)
    return np.asarray(np.log1p(np.stack([*parts, hot.sum((1, 2, 3))], 1)))
