"""How far a radio's transmitters and receivers are from perfect."""

from dataclasses import dataclass

from irsbook._runtime import checks
from irsbook.model.units import read_gain


@dataclass(frozen=True, init=False)
class FrontEnd:
    """The impairments of every node, in the model of Day, Margetts, Bliss and Schniter (2012).

    Both are ratios of powers from 0 to 1, given as numbers or as text such as ``"-35dB"``.

    Parameters
    ----------
    transmitter_noise
        :math:`\\kappa`. Each antenna adds noise of :math:`\\kappa` times the power that it sends,
        spread evenly over the band. The noise keeps to no beam, and cannot be subtracted.
    receiver_distortion
        :math:`\\beta`. Each antenna adds noise of :math:`\\beta` times all the power that reaches
        it, before anything is subtracted.
    subtracts_leak
        Whether the relay subtracts its own symbols, as they arrive over the known leak.

    Examples
    --------
    >>> FrontEnd("-40dB", 1e-6)
    FrontEnd(transmitter_noise=0.0001, receiver_distortion=1e-06, subtracts_leak=True)
    """

    transmitter_noise: float
    receiver_distortion: float
    subtracts_leak: bool

    def __init__(
        self,
        transmitter_noise: float | str = 0.0,
        receiver_distortion: float | str = 0.0,
        subtracts_leak: bool = True,
    ) -> None:
        kappa = _below_signal("transmitter_noise", transmitter_noise)
        beta = _below_signal("receiver_distortion", receiver_distortion)
        if subtracts_leak not in (True, False):
            raise TypeError(f"subtracts_leak must be True or False, not {subtracts_leak!r}")
        object.__setattr__(self, "transmitter_noise", kappa)
        object.__setattr__(self, "receiver_distortion", beta)
        object.__setattr__(self, "subtracts_leak", bool(subtracts_leak))

    @classmethod
    def from_datasheet(
        cls,
        evm: float | str,
        converter_bits: float | None = None,
        headroom: float | str = "12dB",
        subtracts_leak: bool = True,
    ) -> "FrontEnd":
        """The front end with an amplifier's error vector magnitude and a converter's resolution.

        Parameters
        ----------
        evm
            The root-mean-square error over the signal's amplitude: ``0.018``, ``"1.8%"`` or
            ``"-35dB"``. Its square is the transmitter noise.
        converter_bits
            The effective bits :math:`b` of the receiver's converters, or ``None`` for perfect ones.
            Their rounding lies :math:`6.02 b + 1.76` dB below a sine wave of full scale.
        headroom
            How far the received power is kept below that sine wave, so that its peaks do not clip.

        Examples
        --------
        >>> front_end = FrontEnd.from_datasheet("1%", converter_bits=12)
        >>> print(f"{front_end.transmitter_noise:.1e} {front_end.receiver_distortion:.1e}")
        1.0e-04 6.3e-07
        """
        distortion = 0.0
        if converter_bits is not None:
            bits = checks.real("converter_bits", converter_bits, positive=True)
            margin = read_gain("headroom", headroom)
            if margin < 1:
                raise ValueError(f"headroom must be at least 1, which is 0dB, not {headroom!r}")
            distortion = margin * 2 / 3 * 4.0**-bits
            if distortion > 1:
                raise ValueError(f"converter_bits={bits:g} is too few for headroom={headroom!r}")
        return cls(_squared_evm(evm), distortion, subtracts_leak)


def _below_signal(name: str, value: float | str) -> float:
    if isinstance(value, int | float) and value < 0:
        raise ValueError(f"{name} is a ratio, and cannot be {value:g}; write '{value:g}dB'")
    ratio = read_gain(name, value)
    if ratio > 1:
        raise ValueError(
            f"{name} must be at most 1, which is 0dB, not {value}; it lies below the signal,"
            " as -35dB does"
        )
    return ratio


def _squared_evm(evm: float | str) -> float:
    if isinstance(evm, str) and "db" in evm.lower():
        return _below_signal("evm", evm)
    if isinstance(evm, str) and evm.strip().endswith("%"):
        evm = read_gain("evm", evm.strip().removesuffix("%")) / 100
    return _below_signal("evm", evm) ** 2
