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
    /// The matrix gets an LU, even if it turns out to be Hermitian.
    General,
    Symmetric,
    Hermitian,
    Definite,
    /// It has at most so many diagonals below and above the main one.
    Within(usize, usize),
}

impl Assumption {
    /// Whether the matrix is said to equal its transpose or its conjugate transpose, so that the user may
    /// give only one triangle.
    pub fn mirrors(self) -> bool {
        matches!(self, Self::Symmetric | Self::Hermitian | Self::Definite)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// With `None`, the method with the lower estimated time is taken.
    pub method: Option<Method>,
    pub assumption: Assumption,
    /// Entries off the diagonal with a modulus up to this count as zero.
    pub tol: f64,
    /// Whether the pattern has all stored entries, and not only those that count as nonzero.
    pub keep_zeros: bool,
    /// With `None`, there is one thread for each core.
    pub threads: Option<usize>,
    /// The bytes that the factors may take. With `None`, the limit is the machine's available memory.
    pub memory_limit: Option<usize>,
    /// Whether to test the condition of the matrix and check each solution. If not, only the factors whose
    /// pivots do not make them stable have their solutions refined.
    pub check: bool,
    /// Whether the matrix will be factored only once. Its ordering then gets less time, because no
    /// refactorisation will repay it.
    pub is_for_one_solve: bool,
    /// The widest vectors that the band kernels may use.
    pub vector_bits: usize,
}
