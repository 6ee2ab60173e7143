"""HARP (AlQiam et al., SIGCOMM 2024), pretrained as `generalist` is, for Allocation under MLU."""

from ..generalist import Pretrained

harp = Pretrained(
    name="harp",
    summary="Pretrained for any network, under MLU: a transformer on paths, then a recurrent unit.",
    environments=("Allocation-v0",),
    trainer=f"{__name__}.model:HarpTrainer",
    problems={"Allocation-v0": (9, 2000)},
)
