"""HARP (AlQiam et al., SIGCOMM 2024), pretrained as `generalist` is, for Allocation under MLU."""

from te_gym import Context
from te_gym.errors import InputError

from ..generalist import Pretrained


class Harp(Pretrained):
    def weights_for(self, context: Context) -> str:
        if context.options["objective"] != "mlu":
            raise InputError("harp is for the objective mlu")
        return super().weights_for(context)


harp = Harp(
    name="harp",
    summary="Pretrained for any network, under MLU: a transformer on paths, then a recurrent unit.",
    environments=("Allocation-v0",),
    trainer=f"{__name__}.model:HarpTrainer",
    problems={"Allocation-v0": (9, 2000)},
)
