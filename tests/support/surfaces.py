"""Made-up surfaces whose emissivity follows from Maxwell's equations at every angle and wavelength.

Nothing here comes from `emisso`. Permittivities are Drude's and Lorentz's, and a film is summed by Airy's
formula. Roughness is a share of the surface that emits alike in all directions.
"""

from dataclasses import dataclass

import numpy as np

from support.spectra import planck

WAVELENGTHS = np.geomspace(2, 100, 240)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_ROOTS = (_NODES + 1) / 2
_COSINES = _ROOTS[:, None] ** 2  # crowded towards grazing, where a metal's emission peaks
_SOLID_ANGLES = 2 * _WEIGHTS * _ROOTS**3


@dataclass
class Surface:
    """Spectral emissivities at `WAVELENGTHS`."""

    normal: np.ndarray
    hemispherical: np.ndarray

    def totals(self, celsius, from_um=2, to_um=100):
        edges = np.geomspace(from_um, to_um, 1001)
        fine = np.sqrt(edges[1:] * edges[:-1])
        weights, both = planck(fine, celsius) * fine, (self.normal, self.hemispherical)
        return tuple(np.average(np.interp(fine, WAVELENGTHS, each), weights=weights) for each in both)


def drude(plasma_per_cm, damping_per_cm, background=1.0):
    wavenumber = 1e4 / WAVELENGTHS
    return background - plasma_per_cm**2 / (wavenumber * (wavenumber + 1j * damping_per_cm))


def lorentz(background, bands):
    wavenumber = 1e4 / WAVELENGTHS
    return background + sum(
        strength * centre**2 / (centre**2 - wavenumber**2 - 1j * width * wavenumber)
        for centre, strength, width in bands
    )


def stack(substrate, film=1.0, thickness_um=0.0, rough=0.0):
    def emissivity(cosine):
        media = (1.0, film, substrate)
        normals = [np.sqrt(each - 1 + cosine**2 + 0j) for each in media]
        phase = np.exp(4j * np.pi * thickness_um * normals[1] / WAVELENGTHS)
        reflected = 0.0
        for air, layer, base in (normals, [q / each for q, each in zip(normals, media, strict=True)]):
            top, bottom = (air - layer) / (air + layer), (layer - base) / (layer + base) * phase
            reflected = reflected + np.abs((top + bottom) / (1 + top * bottom)) ** 2 / 2
        return 1 - reflected

    normal = emissivity(1.0)
    return Surface(normal, rough * normal + (1 - rough) * (_SOLID_ANGLES @ emissivity(_COSINES)))


def _between(chance, low, high):
    return np.exp(chance.uniform(np.log(low), np.log(high)))


def _resin(chance):
    bands = [(chance.uniform(500, 1800), _between(chance, 0.005, 0.08), 60) for _ in range(8)]
    return lorentz(chance.uniform(2, 3) + 0.03j, bands)


def _silicate(chance):
    strength = chance.uniform(0.2, 0.7)
    bands = [(chance.uniform(900, 1100), strength, chance.uniform(60, 160)), (460, 1.2 * strength, 70)]
    return lorentz(chance.uniform(2.1, 3.2) + 0.02j, bands)


def metal(chance):
    """From silver to stainless steel and beyond, polished or as rolled."""
    permittivity = drude(_between(chance, 3e4, 1.1e5), _between(chance, 200, 2e4))
    return stack(permittivity, rough=chance.choice([0, chance.uniform(0, 0.3)]))


def coated_metal(chance):
    """A foil under 0.05 to 5 µm of lacquer."""
    foil = drude(_between(chance, 4e4, 1.1e5), _between(chance, 400, 1500))
    return stack(foil, _resin(chance), _between(chance, 0.05, 5))


def coated_glass(chance):
    """Silver of 10 to 30 nm, or a conducting oxide of 100 to 500 nm."""
    if chance.random() < 0.5:
        film, thickness = drude(7e4, chance.uniform(300, 700), 4), chance.uniform(0.01, 0.03)
    else:
        film, thickness = drude(chance.uniform(9e3, 1.6e4), 900, 4), chance.uniform(0.1, 0.5)
    return stack(_silicate(chance), film, thickness)


def dielectric(chance):
    """A paint, plastic, glass or stone, from glossy to matt."""
    permittivity = _resin(chance) if chance.random() < 0.5 else _silicate(chance)
    return stack(permittivity, rough=chance.choice([0, chance.uniform(0, 0.8)]))


def diffuse(chance):
    """Any of these, made so rough that little of its directionality is left."""
    smooth = chance.choice([metal, dielectric])(chance)
    kept = chance.uniform(0, 0.4)
    return Surface(smooth.normal, (1 - kept) * smooth.normal + kept * smooth.hemispherical)
