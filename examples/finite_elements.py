"""Solves the heat equation on an L-shaped plate, reusing one ordering for every time step size.

Needs scikit-fem.
"""

import hallband as hb
import numpy as np
import skfem
from skfem.models.poisson import laplace, mass

basis = skfem.Basis(skfem.MeshTri.init_lshaped().refined(5), skfem.ElementTriP1())
inside = basis.complement_dofs(basis.get_dofs())
stiffness, masses = (form.assemble(basis)[inside][:, inside] for form in (laplace, mass))

factors = hb.factorize(masses + stiffness)
print(factors)

temperature = np.ones(len(inside))
for step in (0.001, 0.01, 0.1):
    system = masses + step * stiffness
    factors.refactor(system)
    for _ in range(10):
        load = masses @ temperature
        temperature = factors.solve(load)
    assert np.allclose(system @ temperature, load, rtol=1e-8, atol=1e-15)
    print(f"after ten steps of {step}: hottest point {temperature.max():.3g}")
