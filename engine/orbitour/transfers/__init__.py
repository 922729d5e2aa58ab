"""What a leg costs. A new transfer model is a module here and an entry below."""

from orbitour.transfers.electric import Edelbaum
from orbitour.transfers.model import TransferModel
from orbitour.transfers.multi_impulse import MultiImpulse
from orbitour.transfers.rendezvous import Rendezvous
from orbitour.transfers.two_impulse import Circular, FrozenPerigee, TwoImpulse

TRANSFER_MODELS: dict[str, type[TransferModel]] = {
    model.key: model for model in (TwoImpulse, FrozenPerigee, Circular, MultiImpulse, Rendezvous, Edelbaum)
}
