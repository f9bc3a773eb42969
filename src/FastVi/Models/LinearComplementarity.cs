using System.Numerics;

namespace FastVi;

/// <summary>Find x ≥ 0 with Mx + q ≥ 0 and ⟨x, Mx + q⟩ = 0. The residual is ‖min(x, Mx + q)‖₂.</summary>
/// <typeparam name="T">float or double.</typeparam>
/// <param name="matrix">M, square. The problem is monotone where M + Mᵀ is positive semidefinite.</param>
/// <param name="offset">q. It is not copied, so it may change between solves.</param>
public sealed class LinearComplementarity<T>(LinearOperator<T> matrix, ReadOnlyMemory<T> offset)
    : VariationalInequality<T>(new AffineOperator<T>(matrix, offset), new NonNegative<T>())
    where T : unmanaged, IFloatingPointIeee754<T>;
