"""The settings of the four algorithms. Those that Stable-Baselines3 has keep its names."""

from typing import ClassVar, Literal

from pydantic import Field

from te_gym.agents import Settings as CommonSettings


class Settings(CommonSettings):
    algorithm: ClassVar[str]
    squashed: ClassVar[bool] = False  # whether the actor's output passes through tanh

    steps: int = Field(ge=0, description="environment steps, in all; 0 keeps the start")
    validate_every: int = Field(ge=1, description="steps between validations and checkpoints")
    validate_on: int = Field(256, ge=1, description="steps in a validation")
    policy: Literal["mlp", "graph"] = Field("mlp", description="or `graph`")
    layers: int = Field(2, ge=1, le=64, description="hidden layers, or rounds of messages")
    width: int = Field(64, ge=1, le=1024, description="units in a layer, or for a path")
    num_envs: int = Field(ge=1, le=2**16, description="sub-environments")
    episode_length: int = Field(1, ge=1, description="in training; 24 in CriticalFlow and Local")
    gamma: float = Field(0.0, ge=0, le=1, description="the discount; 0.3 in CriticalFlow and Local")
    oracle: bool = Field(True, description="false trains without one, in Allocation and Endpoint")
    learning_rate: float = Field(gt=0, description="Adam's; it falls in a line to a tenth")
    std: float = Field(0.35, gt=0, description="of the exploration at the start; TD3's stays")

    @property
    def fits_one_network(self) -> bool:
        return self.policy == "mlp"


class A2CSettings(Settings):
    algorithm: ClassVar[str] = "A2C"

    n_steps: int = Field(ge=1, le=2**16, description="of each sub-environment, between updates")
    gae_lambda: float = Field(0.95, ge=0, le=1, description="for the advantages")
    ent_coef: float = Field(0.0, ge=0, description="the weight of the entropy")
    max_grad_norm: float = Field(0.5, gt=0, description="the longest gradient")


class PPOSettings(A2CSettings):
    algorithm: ClassVar[str] = "PPO"

    batch_size: int = Field(ge=2, description="samples in a gradient step")
    n_epochs: int = Field(ge=1, description="passes over a rollout")
    clip_range: float = Field(0.2, gt=0, description="PPO's epsilon")


class TeamSettings(PPOSettings):
    policy: Literal["graph"] = Field("graph", description="one small network for all paths")


class TD3Settings(Settings):
    algorithm: ClassVar[str] = "TD3"
    squashed: ClassVar[bool] = True

    batch_size: int = Field(ge=1, le=2**16, description="samples in a gradient step")
    buffer_size: int = Field(4096, ge=1, description="steps kept for replay")
    learning_starts: int = Field(256, ge=0, description="random steps before the first update")
    gradient_steps: int = Field(1, ge=1, description="after each step of the vector")
    tau: float = Field(0.02, gt=0, le=1, description="how fast the target networks follow")


class SACSettings(TD3Settings):
    algorithm: ClassVar[str] = "SAC"

    ent_coef: float = Field(1e-5, ge=0, description="the weight of the entropy")
