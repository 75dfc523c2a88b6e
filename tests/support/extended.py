"""Linear algebra with 700 digits, more than a double's whole range, as an oracle for the solver.

A complex system is taken as a real one of twice the size, so that each part counts for itself.
"""

import decimal
from decimal import Decimal

import numpy as np
import scipy.sparse as sp

DIGITS = decimal.Context(prec=700)
decimals = np.frompyfunc(lambda value: Decimal(float(value)), 1, 1)


def parts(x):
    x = np.asarray(x)
    return np.concatenate([x.real, x.imag]) if x.dtype.kind == "c" else x


def real_form(matrix):
    if matrix.dtype.kind != "c":
        return sp.csr_array(matrix)
    real, imaginary = sp.csr_array(matrix.real), sp.csr_array(matrix.imag)
    return sp.csr_array(sp.block_array([[real, -imaginary], [imaginary, real]]))


def backward_error(matrix, x, b):
    """In roundings. Each number counts as a little larger, for the sake of subnormal ones."""
    kind, form = np.finfo(matrix.dtype), real_form(matrix)
    entries, x, b = decimals(form.data), decimals(parts(x)), decimals(parts(b))
    least, worst = 16 * Decimal(float(kind.tiny)), 0
    with decimal.localcontext(DIGITS):
        for row, (start, end) in enumerate(zip(form.indptr, form.indptr[1:], strict=False)):
            own = entries[start:end]
            terms = own * x[form.indices[start:end]]
            scale = abs(b[row]) + abs(terms).sum() + least * (1 + abs(own).sum())
            worst = max(worst, abs(b[row] - terms.sum()) / scale)
    return float(worst) / float(kind.eps)


class Inverse:
    """The inverse of a small matrix, by Gauss-Jordan elimination."""

    def __init__(self, matrix):
        self.is_complex = matrix.dtype.kind == "c"
        self.form = decimals(real_form(matrix).toarray())
        n = len(self.form)
        rows, self.log_modulus = np.hstack([self.form, decimals(np.eye(n))]), 0.0
        with decimal.localcontext(DIGITS):
            for step in range(n):
                best = step + np.argmax(abs(rows[step:, step]))
                rows[[step, best]] = rows[[best, step]]
                pivot = rows[step, step]
                self.log_modulus += float(abs(pivot).ln(decimal.Context())) / (1 + self.is_complex)
                rows[step] /= pivot
                for row in np.flatnonzero(rows[:, step]):
                    if row != step:
                        rows[row, step:] -= rows[row, step] * rows[step, step:]
        self.entries = rows[:, n:]

    def _rounded(self, values):
        values = values.astype(float)
        half = len(values) // 2
        return values[:half] + 1j * values[half:] if self.is_complex else values

    def toarray(self):
        return self._rounded(self.entries[:, : len(self.entries) // (1 + self.is_complex)])

    def solve(self, b):
        """The solution, and how far each part moves if every number changes by its own size."""
        with decimal.localcontext(DIGITS):
            b = decimals(parts(b))
            x = self.entries @ b
            reach = abs(self.entries) @ (abs(self.form) @ abs(x) + abs(b))
        return self._rounded(x), self._rounded(reach)

    def radius(self):
        """Roughly the spectral radius of `|A⁻¹||A|`, from the diagonal of a high power."""
        with decimal.localcontext(decimal.Context(20)):
            product = abs(self.entries) @ abs(self.form)
            for _ in range(5):
                product = product @ product
            return float(product.diagonal().max() ** (Decimal(1) / 32))
