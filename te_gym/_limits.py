"""How much input is taken. ASN, the largest network in the field's papers, lies well within."""

from te_gym.errors import InputError

MIB = 2**20

NODES = 4000
LINKS = 200_000
PATHS = 64_000_000  # pairs times k
DEMANDS = 2**30  # steps times nodes squared, in traffic that is read
TRAFFIC_BYTES = 1024 * MIB  # of one file
DOCUMENT_BYTES = 64 * MIB  # of a network, or of any XML file
TASK_BYTES = MIB
UNPACKED_BYTES = 8192 * MIB  # in one reading
FILES = 200_000
EXPANSION = 200  # of what unpacks to more than DOCUMENT_BYTES
ARCHIVES = 3  # one inside another
DEPTH = 32  # of brackets or elements


def require_within(count: float, limit: int, what: str, where: object = None) -> None:
    if count > limit:
        raise InputError(f"{f'{where}: ' if where else ''}more than the limit of {limit:,} {what}")
