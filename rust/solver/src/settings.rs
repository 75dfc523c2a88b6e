//! What the user has asked for.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Band,
    Sparse,
}

/// What the user says of the matrix, as `assume_a` does in SciPy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Assumption {
    Nothing,
    /// It gets an LU, whatever it is.
    General,
    Symmetric,
    Hermitian,
    Definite,
}

impl Assumption {
    /// Whether one triangle stands for both.
    pub fn mirrors(self) -> bool {
        !matches!(self, Self::Nothing | Self::General)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// `None` takes the cheaper.
    pub method: Option<Method>,
    pub assumption: Assumption,
    /// Entries off the diagonal with a modulus up to this count as zero.
    pub tol: f64,
    /// Bytes for the factors. Without it, the limit is what the system has available.
    pub memory_limit: Option<usize>,
    /// Without it there is no test of the condition or of a solution, and only stable methods.
    pub check: bool,
    /// An analysis that must pay for itself in one factorisation is worth less time.
    pub is_for_one_solve: bool,
    /// The widest vectors that the band kernels may use.
    pub vector_bits: usize,
}
